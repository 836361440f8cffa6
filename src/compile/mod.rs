//! Resolves names, axes and calls into the graph.
//!
//! Every definition is compiled when it is first asked for, so the order of a file does not matter.

mod accept;
mod argument;
mod axis;
mod builtin;
mod calendar;
mod call;
mod chart;
mod check;
mod combine;
mod contents;
mod dates;
mod diagonals;
mod exhibit;
mod files;
mod formula;
mod given;
mod histogram;
mod input;
mod judgement;
mod read;
mod reduce;
mod review;
mod scope;
mod select;
mod shelf;
mod simulate;
mod slot;
mod solver;
mod source;
mod stored;
mod stream;
mod text;
mod total;
mod twin;
mod unused;
mod usual;
mod value;
mod workbook;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::{Diagnostic, Span, listed};
use crate::graph::{AxisId, Graph, ItemId, Model, NodeId, Watched};
use crate::project::Project;
use crate::scalar::{Date, Scalar};
use crate::syntax::Exception;
pub use accept::UNUSED_ACCEPT;
pub use files::{Definition, File, Overrides, tidy};
pub use review::{Earlier, Recall};
use scope::{Scope, ScopeId};
pub use shelf::Shelf;
use slot::{Frame, Slot};
pub use text::Text;
pub use usual::usual_name;

/// A node's cells, computed before the graph is complete.
pub struct Settled {
    pub cells: Vec<Option<Scalar>>,
    /// They follow amounts that can be typed over in the workbook.
    pub is_live: bool,
}

/// Computes a node. Compiling needs a few values, such as the ends of an axis.
pub type Settle = fn(&Graph, NodeId) -> Result<Settled, Vec<Diagnostic>>;

/// The model is complete only if none of the diagnostics is an error.
pub fn compile(
    project: &dyn Project,
    definition: &Definition,
    (settle, recall): (Settle, Recall),
) -> (Model, Vec<Diagnostic>) {
    let mut compiler = Compiler {
        definition,
        settle,
        graph: Graph::default(),
        scopes: vec![],
        slots: vec![],
        frames: vec![Frame::default()],
        finished: Default::default(),
        sources: vec![],
        reviews: vec![],
        valuation: None,
        amendments: vec![],
        exhibits: vec![],
        mentions: IndexMap::new(),
        columns: FxHashMap::default(),
        calls: FxHashMap::default(),
        advisories: vec![],
        given_triangles: vec![],
        results: FxHashSet::default(),
        arguments: IndexMap::new(),
        settled: vec![],
        narrowed: vec![],
        steps: 0,
        labels: 0,
        streams: None,
        draws: 0,
        bins: vec![],
        deferred_checks: 0,
        watched: FxHashMap::default(),
    };
    compiler.graph.residue = definition.residue;
    let model = compiler.workbook(project, recall);
    (model, compiler.finished.diagnostics)
}

struct Compiler<'a> {
    definition: &'a Definition,
    settle: Settle,
    graph: Graph,
    scopes: Vec<Scope<'a>>,
    slots: Vec<Slot<'a>>,
    /// The definitions that are being compiled, each asked for by the one before.
    frames: Vec<Frame>,
    finished: slot::Findings,
    sources: Vec<source::Source<'a>>,
    reviews: Vec<review::Review<'a>>,
    valuation: Option<Date>,
    /// The judgements on the items of templates, each with its item's slot.
    amendments: Vec<(slot::SlotId, &'a Exception)>,
    exhibits: Vec<exhibit::Declared<'a>>,
    /// Every name of the workbook in the order of its first mention, with the roles that
    /// triangles give it.
    mentions: IndexMap<&'a str, axis::Roles>,
    columns: FxHashMap<ItemId, total::Column>,
    /// Calls already compiled, with the advisories that each raised.
    calls: FxHashMap<CallKey, (call::Called<'a>, Vec<check::Rule>)>,
    /// Every advisory that has been raised, in order.
    advisories: Vec<check::Rule>,
    /// What the author gives to library routines as triangles.
    given_triangles: Vec<given::GivenTriangle>,
    /// What each function has given, with the place of its name.
    results: FxHashSet<(Span, NodeId)>,
    /// The numbers written in calls, by where they stand and by the user's line that led there.
    arguments: IndexMap<(Span, Span), NodeId>,
    /// Values that decided a shape.
    settled: Vec<NodeId>,
    /// The value of an `except` that is being compiled, with labels outside which it is not read.
    narrowed: Vec<(Span, select::Reach)>,
    steps: usize,
    /// How many labels all axes have.
    labels: usize,
    /// Made at the first draw.
    streams: Option<stream::Streams>,
    /// How many draws have been compiled.
    draws: usize,
    /// The edges and the shares of the histograms.
    bins: Vec<[NodeId; 2]>,
    /// How many checks have been put off until a search has its answer.
    deferred_checks: usize,
    watched: FxHashMap<NodeId, Watched>,
}

/// The repair wherever a valuation date is missed.
const GIVE_A_DATE: &str = "give the workbook a date: `workbook \"…\" (valuation: 2025-12-31)`";

/// The error has been recorded, and whatever depends on it stays silent.
#[derive(Clone, Copy, Debug)]
struct Reported;

type Compiled<T> = Result<T, Reported>;

/// What a name or an argument stands for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Meaning {
    Value(NodeId),
    Axes(Vec<AxisId>),
}

/// The name of a routine, and its arguments.
type CallKey = (Span, Vec<Option<Meaning>>);

/// Where a formula is written.
#[derive(Clone)]
struct At {
    scope: ScopeId,
    /// The axes whose labels a list of formulas may name.
    lists: Vec<AxisId>,
}

impl At {
    fn plain(scope: ScopeId) -> Self {
        Self { scope, lists: vec![] }
    }
}

impl Compiler<'_> {
    /// Records an error. One inside the library is moved to the user's call.
    fn fail<T>(&mut self, scope: ScopeId, error: Diagnostic) -> Compiled<T> {
        self.report(scope, error);
        Err(Reported)
    }

    fn report(&mut self, scope: ScopeId, mut finding: Diagnostic) {
        if let Some(span) = finding.span {
            let (site, through) = self.trace(scope, span);
            finding.span = Some(site);
            if let Some(routine) = through {
                finding.notes.push(format!("this arose inside the library's `{routine}`"));
            } else if let Some(call) = &self.scopes[scope.0].call {
                finding.labels.push((call.span, "in this call".into()));
            }
        }
        finding.labels.retain(|(span, _)| !self.definition.is_library(*span));
        self.frame().findings.diagnostics.push(finding);
    }

    /// The user's line that led to `span`, and the library routine that it calls.
    fn trace(&self, mut scope: ScopeId, mut span: Span) -> (Span, Option<&str>) {
        let mut through = None;
        while self.definition.is_library(span)
            && let Some(call) = &self.scopes[scope.0].call
        {
            (span, scope, through) = (call.span, call.from, Some(call.name));
        }
        (span, through)
    }

    fn site(&self, scope: ScopeId, span: Span) -> Span {
        self.trace(scope, span).0
    }

    /// What a message calls a value: as the user wrote it, if that is short.
    fn subject(&self, node: NodeId, span: Span) -> String {
        let written = &self.definition.file(span.file).text[span.start..span.end];
        match self.graph.item(node) {
            _ if !self.definition.is_library(span)
                && written.len() < 40
                && !written.contains('\n') =>
            {
                format!("`{written}`")
            }
            Some(item) if self.definition.is_library(span) => format!("`{}`", item.name),
            _ => "this value".to_owned(),
        }
    }

    /// "the axes `year` and `age`"
    fn axes_in_words(&self, axes: &[AxisId]) -> String {
        let names = axes.iter().map(|axis| format!("`{}`", self.graph[*axis].name));
        match axes.len() {
            0 => "no axes".to_owned(),
            1 => format!("the axis {}", listed(names, 1)),
            _ => format!("the axes {}", listed(names, 8)),
        }
    }
}

/// All of several results, after each has had the chance to report its own error.
fn all<T>(results: impl IntoIterator<Item = Compiled<T>>) -> Compiled<Vec<T>> {
    results.into_iter().collect::<Vec<_>>().into_iter().collect()
}
