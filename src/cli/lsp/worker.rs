//! The open documents, and the thread that runs them again whenever they or their files change.

use std::io::{self, Cursor};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use indexmap::{IndexMap, IndexSet};
use lsp_server::Notification;
use serde_json::{Value, json};

use super::answers::is_library_copy;
use super::place::{Lines, uri_of};
use super::send;
use crate::cli::disk::Disk;
use crate::cli::stamps::Stamps;
use crate::compile::{Definition, Overrides, Shelf, tidy};
use crate::diagnostic::{Diagnostic, Severity, Span};
use crate::editor::Analysis;
use crate::parallel::lock;
use crate::project::{Project, Stream};

/// Keys that come within this time of each other cause one run.
const PAUSE: Duration = Duration::from_millis(80);
/// How often the files on disk are looked at.
const POLL: Duration = Duration::from_millis(700);
const STACK_BYTES: usize = 16 << 20;

#[derive(Clone)]
pub struct Document {
    pub uri: String,
    pub text: String,
    pub version: Option<i64>,
}

type Documents = IndexMap<PathBuf, Document>;
type Analyses = IndexMap<PathBuf, Arc<Analysis>>;

#[derive(Default)]
pub struct Workspace {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    documents: Documents,
    /// By document. One that another imports has that one's.
    analyses: Analyses,
    /// How many edits there have been, and how many of them the analyses reflect.
    edits: u64,
    analysed: u64,
}

impl Workspace {
    pub fn start() -> io::Result<Arc<Self>> {
        let workspace = Arc::new(Self::default());
        let own = Arc::clone(&workspace);
        std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || own.work())?;
        Ok(workspace)
    }

    pub fn text(&self, path: &Path) -> Option<String> {
        Some(self.state().documents.get(path)?.text.clone())
    }

    /// As the editor spells it, if the file is open.
    pub fn uri(&self, path: &Path) -> String {
        uri_among(&self.state().documents, path)
    }

    /// None closes the document.
    pub fn set(&self, path: PathBuf, document: Option<Document>) {
        let mut state = self.state();
        match document {
            Some(document) => drop(state.documents.insert(path, document)),
            None => drop(state.documents.shift_remove(&path)),
        }
        state.edits += 1;
        self.changed.notify_all();
    }

    /// That of the present text if it comes within `patience`, and otherwise the latest.
    pub fn analysis(&self, path: &Path, patience: Duration) -> Option<Arc<Analysis>> {
        let waited = self
            .changed
            .wait_timeout_while(self.state(), patience, |state| state.analysed != state.edits);
        waited.unwrap_or_else(PoisonError::into_inner).0.analyses.get(path).cloned()
    }

    fn state(&self) -> MutexGuard<'_, State> {
        lock(&self.state)
    }

    fn work(&self) {
        let (stamps, shelf) = (Stamps::default(), Arc::new(Shelf::default()));
        let mut marked = IndexSet::new();
        loop {
            let is_idle = |state: &mut State| state.analysed == state.edits;
            drop(self.changed.wait_timeout_while(self.state(), POLL, is_idle));
            let changed = stamps.changed();
            changed.iter().for_each(|path| shelf.forget(path));
            if changed.is_empty() && is_idle(&mut self.state()) {
                continue;
            }
            std::thread::sleep(PAUSE);
            let (documents, earlier, edits) = {
                let state = self.state();
                (state.documents.clone(), state.analyses.clone(), state.edits)
            };
            let files = Unsaved { documents: &documents, stamps: &stamps, disk: Disk::default() };
            let analyses = analyse(&files, &shelf, &earlier);
            let mut state = self.state();
            (state.analyses, state.analysed) = (analyses.clone(), edits);
            drop(state);
            self.changed.notify_all();
            publish(&documents, &analyses, &mut marked);
        }
    }
}

/// The disk, with the editor's text in place of a file that it has open.
struct Unsaved<'a> {
    documents: &'a Documents,
    stamps: &'a Stamps,
    disk: Disk,
}

impl Project for Unsaved<'_> {
    fn open(&self, path: &Path) -> io::Result<Box<dyn Stream>> {
        if let Some(document) = self.documents.get(&tidy(path)) {
            return Ok(Box::new(Cursor::new(document.text.clone())));
        }
        self.stamps.note(path);
        self.disk.open(path)
    }

    fn threads(&self) -> usize {
        self.disk.threads()
    }
}

/// A document that another one imports is run as part of that, since it may use its names.
fn analyse(files: &Unsaved, shelf: &Arc<Shelf>, earlier: &Analyses) -> Analyses {
    let mut roots: Vec<&PathBuf> =
        files.documents.keys().filter(|path| !is_library_copy(path)).collect();
    if roots.len() > 1 {
        // A file has more files behind it than any that it imports.
        let size = |path: &Path| {
            Definition::load(files, path, &Overrides::default()).0.own_files().count()
        };
        roots.sort_by_cached_key(|path| {
            std::cmp::Reverse(catch_unwind(AssertUnwindSafe(|| size(path))).ok())
        });
    }
    let mut analyses = Analyses::new();
    for root in roots {
        if analyses.contains_key(root) {
            continue;
        }
        let run = || Analysis::new(files, root, shelf, earlier.get(root).map(Arc::as_ref));
        let analysis = Arc::new(catch_unwind(AssertUnwindSafe(run)).unwrap_or_else(|_| {
            let mut failed = Analysis::default();
            let fault = Diagnostic::general("internal error: this is a fault in Runoff");
            failed.diagnostics.push(fault.hint("`runoff check` says more; please report it"));
            failed
        }));
        let imported = analysis.definition.own_files().map(|file| tidy(&file.path));
        for path in std::iter::once(root.clone()).chain(imported) {
            analyses.entry(path).or_insert_with(|| Arc::clone(&analysis));
        }
    }
    analyses
}

/// `marked` holds the URIs that were last sent, whose marks must go if they have none now.
fn publish(documents: &Documents, analyses: &Analyses, marked: &mut IndexSet<String>) {
    let mut found: IndexMap<String, Vec<Value>> =
        analyses.keys().map(|path| (uri_among(documents, path), vec![])).collect();
    let mut seen: Vec<&Arc<Analysis>> = vec![];
    for (root, analysis) in analyses {
        if seen.iter().any(|other| Arc::ptr_eq(other, analysis)) {
            continue;
        }
        seen.push(analysis);
        let definition = &analysis.definition;
        let lines: Vec<Lines> = definition.files.iter().map(|file| Lines::of(&file.text)).collect();
        let locate = |span: Span| {
            let uri = uri_among(documents, &tidy(&definition.file(span.file).path));
            (!definition.is_library(span))
                .then(|| (uri, lines[span.file.0 as usize].range(span.start..span.end)))
        };
        for diagnostic in &analysis.diagnostics {
            let top = || (uri_among(documents, root), Lines::of("").range(0..0));
            let (uri, range) = diagnostic.span.and_then(locate).unwrap_or_else(top);
            let related = diagnostic.labels.iter().filter_map(|(span, text)| {
                let (uri, range) = locate(*span)?;
                Some(json!({"location": {"uri": uri, "range": range}, "message": text}))
            });
            let (mark, marks) =
                (mark(diagnostic, range, related.collect()), found.entry(uri).or_default());
            if !marks.contains(&mark) {
                marks.push(mark);
            }
        }
    }
    for uri in std::mem::replace(marked, found.keys().cloned().collect()) {
        found.entry(uri).or_default();
    }
    for (uri, diagnostics) in found {
        let mut params = json!({"uri": uri, "diagnostics": diagnostics});
        let open = documents.values().find(|document| document.uri == uri);
        if let Some(version) = open.and_then(|document| document.version) {
            params["version"] = version.into();
        }
        send(Notification::new("textDocument/publishDiagnostics".into(), params));
    }
}

fn mark(diagnostic: &Diagnostic, range: Value, related: Vec<Value>) -> Value {
    let (severity, start) = match diagnostic.severity {
        Severity::Error => (1, ""),
        Severity::FailedCheck => (1, "check failed: "),
        Severity::Warning => (2, ""),
    };
    let notes = diagnostic.notes.iter().map(|note| format!("\nnote: {note}"));
    let more: String =
        notes.chain(diagnostic.hints.iter().map(|hint| format!("\nhelp: {hint}"))).collect();
    let mut mark = json!({
        "range": range,
        "severity": severity,
        "source": "runoff",
        "message": format!("{start}{}{more}", diagnostic.headline()),
        "relatedInformation": related,
    });
    // The protocol allows no null code.
    if let Some(name) = diagnostic.name() {
        mark["code"] = name.into();
    }
    mark
}

fn uri_among(documents: &Documents, path: &Path) -> String {
    documents.get(path).map_or_else(|| uri_of(path), |document| document.uri.clone())
}
