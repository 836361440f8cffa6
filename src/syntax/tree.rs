//! A definition file as typed nodes with spans.

use crate::diagnostic::Span;
use crate::scalar::{Date, Scalar};

/// A name, or a text literal without its quotes.
#[derive(Clone, Debug)]
pub struct Word {
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Statement {
    Workbook(Workbook),
    Import(Word),
    Axis(AxisDef),
    Source(Source),
    Review(Review),
    Value(ValueDef),
    Function(Function),
    Exhibit(Exhibit),
    Check(Check),
    Accept(Accept),
    Note(Word),
    Chart(Chart),
    /// A statement that could not be read. Its name is kept, so that its uses raise no more errors.
    Broken(Word),
}

#[derive(Clone, Debug)]
pub struct Workbook {
    pub title: Word,
    pub options: Vec<Argument>,
}

#[derive(Clone, Debug)]
pub struct AxisDef {
    pub name: Word,
    pub heading: Option<Word>,
    pub labels: Option<Labels>,
}

#[derive(Clone, Debug)]
pub enum Labels {
    List(Vec<Expr>),
    Range {
        from: Expr,
        to: Expr,
        step: Option<Box<Expr>>,
    },
    Copy(Word),
    /// `exhibit.axis`, which gives that very axis a name outside its exhibit.
    Shared(Expr),
    /// `trials(…)`
    Trials(Vec<Argument>, Span),
}

/// A `table` or `triangle` that is read from a file.
#[derive(Clone, Debug)]
pub struct Source {
    pub shape: Shape,
    pub name: Word,
    pub label: Option<Word>,
    pub by: Vec<Mapping>,
    pub path: Word,
    /// Always named.
    pub options: Vec<Argument>,
    pub format: Option<Word>,
    pub span: Span,
}

impl Source {
    pub fn option(&self, name: &str) -> Option<&Argument> {
        self.options.iter().find(|option| option.is_named(name))
    }

    /// Whether it says when its years start or end.
    pub fn states_years(&self) -> bool {
        self.option("year_end").is_some() || self.option("year_start").is_some()
    }
}

/// A workbook that Runoff built earlier.
#[derive(Clone, Debug)]
pub struct Review {
    pub name: Word,
    pub label: Option<Word>,
    pub path: Word,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Table,
    Triangle,
}

/// An axis after `by`, with the file columns that give its labels. None means the axis's own name.
#[derive(Clone, Debug)]
pub struct Mapping {
    pub axis: Word,
    pub columns: Vec<Word>,
}

/// A named formula: an input, a working or an item of an exhibit.
#[derive(Clone, Debug)]
pub struct ValueDef {
    pub keyword: Keyword,
    pub name: Word,
    pub label: Option<Word>,
    pub by: Vec<Word>,
    /// Absent in `column selected`, which shows the value of that name.
    pub formula: Option<Expr>,
    pub exceptions: Vec<Exception>,
    pub total: Option<Total>,
    pub format: Option<Word>,
    pub reason: Option<Word>,
    pub until: Option<Expiry>,
    /// The `##` lines above it.
    pub doc: String,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keyword {
    Input,
    Let,
    Table,
    Triangle,
    Column,
    Row,
    Grid,
    Figure,
}

#[derive(Clone, Debug)]
pub struct Exception {
    /// After a template's call: the item whose cells it replaces.
    pub item: Option<Word>,
    /// A selector named `where` holds a condition.
    pub selectors: Vec<Selector>,
    pub value: Expr,
    pub reason: Word,
    pub until: Option<Expiry>,
    pub span: Span,
}

/// The last valuation for which a reason holds.
#[derive(Clone, Copy, Debug)]
pub struct Expiry {
    pub date: Date,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Total {
    pub rule: TotalRule,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum TotalRule {
    Sum,
    Same,
    Formula(Expr),
}

#[derive(Clone, Debug)]
pub struct Function {
    pub name: Word,
    /// The `##` lines above it.
    pub doc: String,
    pub parameters: Vec<Parameter>,
    pub body: Vec<Statement>,
    /// What it returns, as a working with the function's name.
    pub result: ValueDef,
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: Word,
    /// The names in `t[origin, age]`.
    pub axes: Vec<Word>,
    pub default: Option<Expr>,
}

#[derive(Clone, Debug)]
pub struct Exhibit {
    pub name: Word,
    /// Present in a template.
    pub parameters: Option<Vec<Parameter>>,
    pub title: Option<Word>,
    pub body: ExhibitBody,
    /// Judgements on the items of the template that it calls.
    pub exceptions: Vec<Exception>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExhibitBody {
    Items {
        rows: Option<Word>,
        across: Option<Word>,
        members: Vec<Statement>,
    },
    /// A template's call, or one page of another exhibit.
    Derived(Expr),
}

#[derive(Clone, Debug)]
pub struct Check {
    pub force: Force,
    /// The name of an advisory's warning.
    pub name: Option<Word>,
    pub text: Word,
    pub condition: Expr,
}

/// A warning that the author has looked into.
#[derive(Clone, Debug)]
pub struct Accept {
    pub warning: Word,
    /// None if it is accepted wherever it arises.
    pub target: Option<Target>,
    pub reason: Word,
    pub until: Option<Expiry>,
}

/// What follows `on`: a source, a value, an exhibit or an exhibit's item.
#[derive(Clone, Debug)]
pub struct Target {
    pub name: Word,
    pub item: Option<Word>,
    pub selectors: Vec<Selector>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Chart {
    pub title: Word,
    pub options: Vec<Argument>,
    /// At least one.
    pub items: Vec<Expr>,
}

/// What follows when a check does not hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Force {
    Require,
    Check,
    Advisory,
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub form: Form,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Form {
    Blank,
    Literal(Scalar, Notation),
    Name(String),
    Member(Box<Expr>, Word),
    Negate(Box<Expr>),
    Not(Box<Expr>),
    Binary(Operator, Box<Expr>, Box<Expr>),
    If(Box<[Expr; 3]>),
    Call(Word, Vec<Argument>),
    Select(Box<Expr>, Vec<Selector>),
    /// `["Low": 1, "High": 2]`
    List(Vec<(Expr, Expr)>),
    /// `(year, age)`
    Tuple(Vec<Expr>),
}

/// How a number was written, which suggests how to show it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Notation {
    pub percent: bool,
    pub places: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
    And,
    Or,
}

#[derive(Clone, Debug)]
pub struct Argument {
    pub name: Option<Word>,
    pub value: Expr,
}

#[derive(Clone, Debug)]
pub struct Selector {
    pub axis: Option<Word>,
    pub pick: Pick,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Pick {
    One(Expr),
    Range(Option<Expr>, Option<Expr>),
}

impl ValueDef {
    /// Its own formula, those that its exceptions select, its total's, and those that pick cells.
    pub fn formulas(&self) -> impl Iterator<Item = &Expr> {
        let total = self.total.iter().filter_map(|total| match &total.rule {
            TotalRule::Formula(formula) => Some(formula),
            TotalRule::Sum | TotalRule::Same => None,
        });
        let selected = self.exceptions.iter().map(|exception| &exception.value);
        let picking = self.exceptions.iter().flat_map(Exception::picking);
        self.formula.iter().chain(selected).chain(total).chain(picking)
    }
}

impl Exception {
    /// The formulas between its square brackets.
    pub fn picking(&self) -> impl Iterator<Item = &Expr> {
        self.selectors.iter().flat_map(Selector::formulas)
    }
}

impl Selector {
    /// Its one label, or the ends of its range.
    pub fn ends(&self) -> [Option<&Expr>; 2] {
        match &self.pick {
            Pick::One(label) => [Some(label), None],
            Pick::Range(from, to) => [from.as_ref(), to.as_ref()],
        }
    }

    fn formulas(&self) -> impl Iterator<Item = &Expr> {
        self.ends().into_iter().flatten()
    }
}

impl AxisDef {
    pub fn formulas(&self) -> Vec<&Expr> {
        match &self.labels {
            Some(Labels::List(labels)) => labels.iter().collect(),
            Some(Labels::Range { from, to, step }) => {
                [from, to].into_iter().chain(step.as_deref()).collect()
            }
            Some(Labels::Trials(arguments, _)) => arguments.iter().map(|own| &own.value).collect(),
            Some(Labels::Shared(axis)) => vec![axis],
            Some(Labels::Copy(_)) | None => vec![],
        }
    }

    pub fn is_shared(&self) -> bool {
        matches!(self.labels, Some(Labels::Shared(_)))
    }
}

impl Argument {
    pub fn is_named(&self, name: &str) -> bool {
        self.name.as_ref().is_some_and(|own| own.text == name)
    }
}

impl Expr {
    /// The expressions directly inside this one.
    pub fn children(&self) -> Vec<&Expr> {
        match &self.form {
            Form::Blank | Form::Literal(..) | Form::Name(_) => vec![],
            Form::Member(inner, _) | Form::Negate(inner) | Form::Not(inner) => vec![inner],
            Form::Binary(_, left, right) => vec![left, right],
            Form::If(parts) => parts.iter().collect(),
            Form::Call(_, arguments) => arguments.iter().map(|argument| &argument.value).collect(),
            Form::Select(base, selectors) => std::iter::once(&**base)
                .chain(selectors.iter().flat_map(Selector::formulas))
                .collect(),
            Form::List(entries) => entries.iter().flat_map(|(key, value)| [key, value]).collect(),
            Form::Tuple(parts) => parts.iter().collect(),
        }
    }
}

impl Operator {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Power => "^",
            Self::Equal => "==",
            Self::NotEqual => "!=",
            Self::Less => "<",
            Self::AtMost => "<=",
            Self::Greater => ">",
            Self::AtLeast => ">=",
            Self::And => "and",
            Self::Or => "or",
        }
    }

    /// For a comparison, whether it holds of two values in this order.
    pub fn holds(self, order: std::cmp::Ordering) -> Option<bool> {
        Some(match self {
            Self::Equal => order.is_eq(),
            Self::NotEqual => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::AtMost => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::AtLeast => order.is_ge(),
            _ => return None,
        })
    }

    pub fn is_comparison(self) -> bool {
        self.holds(std::cmp::Ordering::Equal).is_some()
    }
}
