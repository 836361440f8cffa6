//! `runoff lsp`: the Language Server Protocol's messages, and the life of a server.
//!
//! This thread answers requests; `worker` runs the definitions, so that a slow one holds up nothing.

mod answers;
mod place;
mod worker;

use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};

use super::{Session, Status};
use crate::diagnostic::Diagnostic;
use answers::Answers;
use place::Lines;
use worker::{Document, Workspace};

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Starting,
    Serving,
    ShutDown,
}

/// Returns when the editor says so, or goes away.
pub fn serve(session: &mut Session) -> Result<(), Diagnostic> {
    let broken = |error: io::Error| {
        Diagnostic::general(format!("cannot serve the editor: {error}")).hint(
            "`runoff lsp` is for an editor to start; to check a file yourself, run `runoff check`",
        )
    };
    let workspace = Workspace::start().map_err(broken)?;
    let (mut answers, mut phase) = (Answers::new(Arc::clone(&workspace)), Phase::Starting);
    while let Some(message) = Message::read(&mut io::stdin().lock()).map_err(broken)? {
        match message {
            Message::Request(request) => send(respond(&mut answers, &mut phase, request)),
            Message::Notification(notice) if notice.method == "exit" => break,
            Message::Notification(notice) if phase == Phase::Serving => {
                _ = hear(&workspace, &notice)
            }
            Message::Notification(_) | Message::Response(_) => {}
        }
    }
    if phase != Phase::ShutDown {
        session.status = Status::Findings;
    }
    Ok(())
}

fn respond(
    answers: &mut Answers,
    phase: &mut Phase,
    Request { id, method, params }: Request,
) -> Response {
    let result = match (*phase, method.as_str()) {
        (Phase::Starting, "initialize") => {
            *phase = Phase::Serving;
            Ok(introduction())
        }
        (Phase::Starting, _) => Err((ErrorCode::ServerNotInitialized, "send `initialize` first")),
        (Phase::ShutDown, _) | (_, "initialize") => {
            Err((ErrorCode::InvalidRequest, "it is too late for that"))
        }
        (Phase::Serving, "shutdown") => {
            *phase = Phase::ShutDown;
            Ok(Value::Null)
        }
        (Phase::Serving, _) => catch_unwind(AssertUnwindSafe(|| answers.answer(&method, &params)))
            .unwrap_or(Err((ErrorCode::InternalError, "this is a fault in Runoff"))),
    };
    match result {
        Ok(result) => Response::new_ok(id, result),
        Err((code, cause)) => Response::new_err(id, code as i32, format!("{method}: {cause}")),
    }
}

fn introduction() -> Value {
    json!({
        "serverInfo": {"name": "runoff", "version": env!("CARGO_PKG_VERSION")},
        "capabilities": {
            "positionEncoding": "utf-16",
            "textDocumentSync": {"openClose": true, "change": 2},
            "hoverProvider": true,
            "completionProvider": {"triggerCharacters": [".", "[", "\""]},
            "definitionProvider": true,
            "documentSymbolProvider": true,
            "documentFormattingProvider": true,
        },
    })
}

/// Keeps the open documents as the editor has them. None if the notice changes nothing.
fn hear(workspace: &Workspace, Notification { method, params }: &Notification) -> Option<()> {
    let about = &params["textDocument"];
    let uri = about["uri"].as_str()?;
    let path = place::path_of(uri);
    let text = match method.as_str() {
        "textDocument/didOpen" => Some(plain_lines(about["text"].as_str()?)),
        "textDocument/didChange" => {
            let mut text = workspace.text(&path)?;
            for change in params["contentChanges"].as_array()? {
                let lines = Lines::of(&text);
                let ends = ["start", "end"].map(|end| lines.offset(&change["range"][end]));
                let replaced = match ends {
                    [Some(start), Some(end)] => start.min(end)..end.max(start),
                    _ => 0..text.len(),
                };
                text.replace_range(replaced, &plain_lines(change["text"].as_str()?));
            }
            Some(text)
        }
        "textDocument/didClose" => None,
        _ => return None,
    };
    let version = about["version"].as_i64();
    workspace.set(path, text.map(|text| Document { uri: uri.into(), text, version }));
    Some(())
}

/// Neither change moves a position, as the protocol counts them.
fn plain_lines(text: &str) -> String {
    let text = text.strip_prefix('\u{feff}').map_or(text.to_owned(), |rest| format!(" {rest}"));
    text.replace("\r\n", "\n").replace('\r', "\n")
}

/// An editor that has stopped listening will close the input too, which ends the server.
fn send(message: impl Into<Message>) {
    let mut out = io::stdout().lock();
    message.into().write(&mut out).and_then(|()| out.flush()).ok();
}
