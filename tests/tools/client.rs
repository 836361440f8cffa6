//! An editor's side of `runoff lsp`.

use std::io::BufReader;
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use lsp_server::{Message, Notification, Request, ResponseError};
use serde_json::{Value, json};

use crate::common::Folder;

/// Marks the cursor in a test's text.
const CURSOR: char = '‸';

pub struct Client {
    pub folder: Folder,
    pub server: Child,
    input: ChildStdin,
    output: Receiver<Message>,
    /// Numbers both requests and versions.
    count: i32,
}

impl Client {
    pub fn start(folder: Folder) -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_runoff"));
        let mut server =
            command.arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (mut reader, (sender, output)) =
            (BufReader::new(server.stdout.take().unwrap()), channel());
        std::thread::spawn(move || {
            std::iter::from_fn(|| Message::read(&mut reader).unwrap())
                .try_for_each(|message| sender.send(message))
        });
        let mut client =
            Self { folder, input: server.stdin.take().unwrap(), server, output, count: 0 };
        client.request("initialize", json!({"capabilities": {}})).unwrap();
        client.notify("initialized", json!({}));
        client
    }

    pub fn uri(&self, name: &str) -> String {
        let path = self.folder.path(name).display().to_string().replace('\\', "/");
        let encode = |byte: u8| match byte.is_ascii_alphanumeric() || b"/-._".contains(&byte) {
            true => char::from(byte).to_string(),
            false => format!("%{byte:02X}"),
        };
        format!("file:///{}", path.trim_start_matches('/').bytes().map(encode).collect::<String>())
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        Message::from(Notification::new(method.into(), params)).write(&mut self.input).unwrap();
    }

    fn next(&self) -> Message {
        self.output.recv_timeout(Duration::from_secs(60)).expect("the server fell silent")
    }

    pub fn request(&mut self, method: &str, params: Value) -> Result<Value, ResponseError> {
        self.count += 1;
        Message::from(Request::new(self.count.into(), method.into(), params))
            .write(&mut self.input)
            .unwrap();
        loop {
            if let Message::Response(response) = self.next() {
                return response.response_result;
            }
        }
    }

    /// Gives a document a text, without waiting.
    pub fn show(&mut self, name: &str, text: &str) {
        self.count += 1;
        let document = json!({"uri": self.uri(name), "languageId": "runoff", "version": self.count, "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": document}));
    }

    /// Gives a document a text, and returns its marks.
    pub fn open(&mut self, name: &str, text: &str) -> Vec<Value> {
        self.show(name, text);
        self.marks(name, Some(self.count))
    }

    pub fn edit(&mut self, name: &str, range: Value, text: &str) -> Vec<Value> {
        self.count += 1;
        let (document, change) = (
            json!({"uri": self.uri(name), "version": self.count}),
            json!({"range": range, "text": text}),
        );
        self.notify(
            "textDocument/didChange",
            json!({"textDocument": document, "contentChanges": [change]}),
        );
        self.marks(name, Some(self.count))
    }

    /// The next that are published for a document, or for one version of it.
    pub fn marks(&self, name: &str, version: Option<i32>) -> Vec<Value> {
        loop {
            if let Message::Notification(Notification { params, .. }) = self.next()
                && params["uri"] == self.uri(name)
                && version.is_none_or(|version| params["version"] == version)
            {
                return params["diagnostics"].as_array().unwrap().clone();
            }
        }
    }

    /// Gives `main.exh` a text, and asks about the place of the cursor in it.
    pub fn ask(&mut self, question: &str, text: &str) -> Value {
        self.show("main.exh", &text.replace(CURSOR, ""));
        let before = text.split(CURSOR).next().unwrap();
        let character = before.rsplit('\n').next().unwrap().encode_utf16().count();
        let position = json!({"line": before.matches('\n').count(), "character": character});
        let params = json!({"textDocument": {"uri": self.uri("main.exh")}, "position": position});
        self.request(&format!("textDocument/{question}"), params).unwrap()
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        // In the proper way, so that the server removes its copies of the library.
        Message::from(Notification::new("exit".into(), ())).write(&mut self.input).ok();
        self.server.wait().ok();
    }
}

/// A stretch of one line.
pub fn range(line: usize, start: usize, end: usize) -> Value {
    json!({"start": {"line": line, "character": start}, "end": {"line": line, "character": end}})
}
