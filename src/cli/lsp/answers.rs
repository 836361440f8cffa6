//! The editor's requests, and their answers in the protocol's shapes.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use lsp_server::ErrorCode;
use serde_json::{Value, json};
use tempfile::TempDir;

use super::place::{Lines, path_of};
use super::worker::Workspace;
use crate::diagnostic::FileId;
use crate::editor::{Analysis, Offer, OfferKind, Outline, Symbol, View};
use crate::syntax;

/// How long an answer waits for the values of the present text.
const PATIENCE: Duration = Duration::from_secs(3);
/// A completion cannot wait so long, and seldom needs to.
const HASTE: Duration = Duration::from_millis(20);
/// How the name of a folder with copies of the library starts.
const LIBRARY_FOLDER: &str = "runoff-library-";

pub struct Answers {
    workspace: Arc<Workspace>,
    /// Where the library's files are put for the editor to show, until the server ends.
    library: Option<TempDir>,
}

impl Answers {
    pub fn new(workspace: Arc<Workspace>) -> Self {
        Self { workspace, library: None }
    }

    pub fn answer(
        &mut self,
        method: &str,
        params: &Value,
    ) -> Result<Value, (ErrorCode, &'static str)> {
        let answer: fn(&mut Self, &Path, &str, Option<usize>) -> Option<Value> = match method {
            "textDocument/hover" => Self::hover,
            "textDocument/completion" => Self::completion,
            "textDocument/definition" => Self::definition,
            "textDocument/documentSymbol" => |_, path, text, _| Some(symbols(path, text)),
            "textDocument/formatting" => |_, _, text, _| formatting(text),
            _ => return Err((ErrorCode::MethodNotFound, "Runoff does not offer this")),
        };
        let uri = params["textDocument"]["uri"].as_str();
        let path = path_of(uri.ok_or((ErrorCode::InvalidParams, "no document is named"))?);
        let Some(text) = self.workspace.text(&path) else { return Ok(Value::Null) };
        let at = Lines::of(&text).offset(&params["position"]);
        Ok(answer(self, &path, &text, at).unwrap_or_default())
    }

    fn analysis(&self, path: &Path, patience: Duration) -> Arc<Analysis> {
        let latest = self.workspace.analysis(path, patience);
        latest.or_else(|| self.workspace.analysis(path, PATIENCE - patience)).unwrap_or_default()
    }

    fn hover(&mut self, path: &Path, text: &str, at: Option<usize>) -> Option<Value> {
        let (word, words) = View::new(path, text, &self.analysis(path, PATIENCE)).hover(at?)?;
        Some(json!({"range": Lines::of(text).range(word), "contents": markdown(&words)}))
    }

    fn completion(&mut self, path: &Path, text: &str, at: Option<usize>) -> Option<Value> {
        let (replaced, offers) = View::new(path, text, &self.analysis(path, HASTE)).complete(at?);
        let range = Lines::of(text).range(replaced);
        let item = |(rank, Offer { text, kind, detail, documentation }): (usize, Offer)| {
            let kind = match kind {
                OfferKind::Routine => 3,
                OfferKind::Value => 6,
                OfferKind::Group => 9,
                OfferKind::Option => 10,
                OfferKind::Axis => 13,
                OfferKind::Keyword => 14,
                OfferKind::Label => 20,
            };
            json!({
                "label": text.trim_end(),
                "kind": kind,
                "detail": detail,
                "documentation": markdown(&documentation),
                "sortText": format!("{rank:05}"),
                "textEdit": {"range": range, "newText": text},
            })
        };
        Some(offers.into_iter().enumerate().map(item).collect())
    }

    fn definition(&mut self, path: &Path, text: &str, at: Option<usize>) -> Option<Value> {
        let analysis = self.analysis(path, PATIENCE);
        let view = View::new(path, text, &analysis);
        let place = view.definition(at?)?;
        let path =
            if place.is_library { self.copy_of(place.file)? } else { place.file.path.clone() };
        let range = Lines::of(&place.file.text).range(place.at);
        Some(json!({"uri": self.workspace.uri(&path), "range": range}))
    }

    fn copy_of(&mut self, file: &Outline) -> Option<PathBuf> {
        if self.library.is_none() {
            self.library = TempDir::with_prefix(LIBRARY_FOLDER).ok();
        }
        let path = self.library.as_ref()?.path().join(&file.path);
        if !path.exists() {
            fs::write(&path, &file.text).ok()?;
            // An edit would change nothing, and be lost.
            let mut permissions = fs::metadata(&path).ok()?.permissions();
            permissions.set_readonly(true);
            fs::set_permissions(&path, permissions).ok()?;
        }
        Some(path)
    }
}

pub fn is_library_copy(path: &Path) -> bool {
    let folder = path.parent().and_then(Path::file_name);
    folder.is_some_and(|folder| folder.to_string_lossy().starts_with(LIBRARY_FOLDER))
}

fn markdown(text: &str) -> Value {
    json!({"kind": "markdown", "value": text})
}

fn symbols(path: &Path, text: &str) -> Value {
    let (outline, lines) = (Outline::new(path.to_owned(), text.to_owned()), Lines::of(text));
    let mut children: Vec<Vec<Value>> = vec![vec![]; outline.symbols.len() + 1];
    for (index, symbol) in outline.symbols.iter().enumerate().rev() {
        let (name, detail) = match (&*symbol.name, symbol.label.trim()) {
            ("", "") => continue,
            ("", label) => (label, symbol.keyword.clone()),
            (name, label) => (name, format!("{} {label}", symbol.keyword)),
        };
        let own: Vec<Value> = children[index + 1].drain(..).rev().collect();
        children[symbol.parent.map_or(0, |parent| parent + 1)].push(json!({
            "name": name,
            "detail": detail.trim_end(),
            "kind": symbol_kind(symbol),
            "range": lines.range(symbol.whole.clone()),
            "selectionRange": lines.range(symbol.at.clone()),
            "children": own,
        }));
    }
    children[0].drain(..).rev().collect()
}

/// The protocol's numbers, chosen for their icons.
fn symbol_kind(symbol: &Symbol) -> u8 {
    match &*symbol.keyword {
        _ if symbol.is_routine => 12,
        "workbook" | "import" => 1,
        "exhibit" => 2,
        "axis" => 10,
        "input" => 14,
        "note" | "chart" => 15,
        "check" | "require" => 17,
        "table" | "triangle" => 18,
        _ if symbol.parent.is_some() => 8,
        _ => 13,
    }
}

/// None while the text has a mistake, which is marked already.
fn formatting(text: &str) -> Option<Value> {
    let formatted = syntax::format(FileId::default(), text).ok()?;
    let edit = json!({"range": Lines::of(text).range(0..text.len()), "newText": formatted});
    Some((formatted != text).then_some(edit).into_iter().collect())
}
