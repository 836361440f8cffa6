//! Prints a formula as the note under an exhibit.

mod kernel;

use indexmap::IndexMap;

use super::{AxisId, Function, Graph, NodeId, Op, Piece, Reducer, capitalised, deeper};
use crate::diagnostic::listed;
use crate::scalar::{Scalar, grouped, shortest, significant};
use crate::syntax::{Notation, Operator};

/// How a note refers to a value that has cells of its own.
pub struct Mention {
    pub text: String,
    /// The sheet to look on, unless the text tells.
    pub sheet: Option<String>,
}

pub struct Notes<'a> {
    pub graph: &'a Graph,
    /// An item without a mention is printed as its formula.
    pub mention: &'a dyn Fn(NodeId) -> Option<Mention>,
    /// The axis that goes without saying.
    pub rows: Option<AxisId>,
}

/// How tightly a phrase holds together, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    Phrase,
    Or,
    And,
    Comparison,
    /// Words that end in a value, such as "latest diagonal of paid".
    Words,
    Sum,
    Product,
    Prefix,
    Power,
    Atom,
}

struct Printer<'a> {
    notes: &'a Notes<'a>,
    /// The values mentioned so far, by their sheet.
    mentioned: IndexMap<Option<String>, Vec<String>>,
    /// A note that would run on past this many pieces is cut short.
    room: usize,
}

impl Notes<'_> {
    /// A line for each case of the formula.
    pub fn lines(&self, formula: NodeId) -> Vec<String> {
        let mut cases = vec![];
        let mut rest = self.bare(formula);
        while let Op::If([condition, yes, no]) = self.graph[rest].op
            && self.graph[no].op != Op::Blank
        {
            cases.push(self.line(&self.case(condition), yes));
            rest = self.bare(no);
        }
        match &self.graph[rest].op {
            Op::Stack(axis, parts) if cases.is_empty() => {
                let labelled = self.graph[*axis].labels.iter().zip(parts);
                cases.extend(labelled.map(|(label, part)| self.line(&format!("{label}: "), *part)));
            }
            _ => cases.push(self.line(if cases.is_empty() { "" } else { "Otherwise: " }, rest)),
        }
        cases
    }

    fn printer(&self) -> Printer<'_> {
        Printer { notes: self, mentioned: IndexMap::new(), room: 150 }
    }

    fn line(&self, lead: &str, formula: NodeId) -> String {
        let mut printer = self.printer();
        let text = printer.print(formula).0;
        let from = |(sheet, names): (&Option<String>, &Vec<String>)| {
            Some(format!("{} from {}", listed(names, 6), sheet.as_ref()?))
        };
        let sources: Vec<String> = printer.mentioned.iter().filter_map(from).collect();
        let tail = match printer.mentioned.first() {
            Some((Some(sheet), _)) if printer.mentioned.len() == 1 => format!(", from {sheet}"),
            _ if sources.is_empty() => String::new(),
            _ => format!("; {}", sources.join(", ")),
        };
        // A bare column number would read as a second number of the note's own.
        let is_bare = lead.is_empty() && text.starts_with('(') && !text.contains(' ');
        format!("{}{}{tail}", if is_bare { "Equal to " } else { lead }, capitalised(&text))
    }

    fn case(&self, condition: NodeId) -> String {
        if let Op::Apply(Function::Infix(Operator::Equal), sides) = &self.graph[condition].op
            && let (Op::Labels(_), Some(label)) =
                (&self.graph[sides[0]].op, self.graph.constant(sides[1]))
        {
            return format!("For {label}: ");
        }
        format!("Where {}: ", self.printer().print(condition).0)
    }

    /// Past whatever a note does not show.
    fn bare(&self, mut node: NodeId) -> NodeId {
        for _ in 0..100 {
            node = match &self.graph[node].op {
                Op::Repeat(of, _) => *of,
                // A note that is one value and no words passes over the rest of its function.
                Op::Described(pieces, _) if let [Piece::Value(value)] = pieces[..] => value,
                Op::Item(item) if (self.mention)(node).is_none() => {
                    self.graph[*item].formula.unwrap_or(node)
                }
                _ => break,
            };
        }
        node
    }
}

impl Printer<'_> {
    fn operand(&mut self, node: NodeId, at_least: Binding) -> String {
        match self.print(node) {
            (text, binding) if binding < at_least => format!("[{text}]"),
            (text, _) => text,
        }
    }

    /// A value that words lead up to.
    fn object(&mut self, node: NodeId) -> String {
        match self.print(node) {
            (text, Binding::Words | Binding::Prefix | Binding::Power | Binding::Atom) => text,
            (text, _) => format!("[{text}]"),
        }
    }

    fn along(&self, word: &str, over: &[AxisId]) -> String {
        match over {
            [] => String::new(),
            [axis] if Some(*axis) == self.notes.rows => String::new(),
            _ => format!(" {word} {}", axes(self.notes.graph, over)),
        }
    }

    fn print(&mut self, node: NodeId) -> (String, Binding) {
        if self.room == 0 {
            return ("…".into(), Binding::Atom);
        }
        self.room -= 1;
        deeper(|| self.piece(self.notes.bare(node)))
    }

    fn piece(&mut self, node: NodeId) -> (String, Binding) {
        use Binding::*;
        let graph = self.notes.graph;
        match &graph[node].op {
            Op::Blank => ("blank".into(), Atom),
            Op::Number(bits, notation) => {
                let number = f64::from_bits(*bits);
                (written(number, *notation), if number < 0.0 { Prefix } else { Atom })
            }
            Op::Constant(Scalar::Text(text)) => (format!("“{text}”"), Atom),
            Op::Constant(value) => (value.to_string(), Atom),
            Op::Labels(axis) => (axes(graph, &[*axis]), Atom),
            Op::Position(axis) => (format!("{} number", axes(graph, &[*axis])), Atom),
            Op::Array(_) => ("the data".into(), Atom),
            Op::Item(item) => {
                let fallback = Mention { text: graph[*item].label.clone(), sheet: None };
                let Mention { text, sheet } = (self.notes.mention)(node).unwrap_or(fallback);
                let names = self.mentioned.entry(sheet).or_default();
                if !names.contains(&text) {
                    names.push(text.clone());
                }
                (text, Atom)
            }
            Op::Apply(function, operands) => self.apply(*function, operands),
            Op::Logic { decided_by, sides: [a, b] } => {
                let (word, binding) = if *decided_by { ("or", Or) } else { ("and", And) };
                (
                    format!("{} {word} {}", self.operand(*a, binding), self.operand(*b, binding)),
                    binding,
                )
            }
            Op::If([condition, yes, no]) if graph[*no].op == Op::Blank => {
                (format!("{} where {}", self.operand(*yes, Or), self.print(*condition).0), Phrase)
            }
            Op::If([condition, yes, no]) => {
                let (yes, condition) = (self.operand(*yes, Or), self.operand(*condition, Or));
                (format!("{yes} if {condition}, otherwise {}", self.print(*no).0), Phrase)
            }
            Op::IfBlank([a, b]) => (
                format!("{}, or {} if that is blank", self.operand(*a, Sum), self.operand(*b, Sum)),
                Phrase,
            ),
            Op::IsBlank(of) => (format!("{} is blank", self.operand(*of, Sum)), Comparison),
            Op::Known(of) => (format!("{} is known", self.operand(*of, Sum)), Comparison),
            Op::Repeat(of, _) => self.print(*of),
            Op::Select { of, picks, default } => self.select(*of, picks, *default),
            Op::Shift { of, axis, ahead, edge } => {
                let (way, end) = if *ahead { ("next", "last") } else { ("prior", "first") };
                let of = self.object(*of);
                let text = match self.along(way, &[*axis]) {
                    named if named.is_empty() => format!("{way} {of}"),
                    named => format!("{}’s {of}", named.trim()),
                };
                match graph[*edge].op {
                    Op::Blank => (text, Prefix),
                    _ => (format!("{text}, or {} for the {end}", self.operand(*edge, Sum)), Phrase),
                }
            }
            Op::Reduce { reducer, of, over } => self.reduce(*reducer, of, over),
            Op::Running { product, of, axis, backward } => {
                let (what, of) = (if *product { "product" } else { "sum" }, self.object(*of));
                let axis = axes(graph, &[*axis]);
                let reach = if *backward {
                    format!("from this {axis} on")
                } else {
                    format!("up to this {axis}")
                };
                (format!("{what} of {of} {reach}"), Phrase)
            }
            Op::Stack(axis, parts) => {
                let labelled = graph[*axis].labels.iter().zip(parts);
                let cases = labelled
                    .map(|(label, part)| format!("{} for {label}", self.operand(*part, Sum)));
                (cases.collect::<Vec<_>>().join(", "), Phrase)
            }
            Op::Kernel(kernel, operands) => self.kernel(kernel, operands),
            Op::Described(pieces, _) => {
                let mut text = String::new();
                for piece in pieces {
                    match piece {
                        Piece::Words(words) => text.push_str(words),
                        Piece::Value(value) => text.push_str(&self.object(*value)),
                    }
                }
                let is_short =
                    pieces.iter().filter(|piece| matches!(piece, Piece::Value(_))).count() <= 1;
                (
                    text.clone(),
                    if is_short && !text.contains([',', '÷', '×', '−']) {
                        Words
                    } else {
                        Phrase
                    },
                )
            }
        }
    }

    fn apply(&mut self, function: Function, operands: &[NodeId]) -> (String, Binding) {
        use Binding::*;
        let (a, b) = (operands[0], operands[operands.len() - 1]);
        let is_square = self.notes.graph.constant(b) == Some(Scalar::Number(2.0));
        let mut infix = |symbol: &str, own: Binding, left: Binding, right: Binding| {
            (format!("{}{symbol}{}", self.operand(a, left), self.operand(b, right)), own)
        };
        let name = match function {
            Function::Infix(Operator::Add) => return infix(" + ", Sum, Sum, Sum),
            Function::Infix(Operator::Subtract) | Function::BinaryDifference => {
                return infix(" − ", Sum, Sum, Product);
            }
            Function::Infix(Operator::Multiply) => return infix(" × ", Product, Product, Product),
            Function::Infix(Operator::Divide) | Function::Divide => {
                return infix(" ÷ ", Product, Product, Prefix);
            }
            Function::Infix(Operator::Power) if !is_square => {
                return infix(" ^ ", Power, Atom, Atom);
            }
            Function::Infix(Operator::Power) => {
                return (format!("{}²", self.operand(a, Atom)), Power);
            }
            Function::Infix(comparison) => {
                let symbol = match comparison {
                    Operator::Equal => "=",
                    Operator::NotEqual => "≠",
                    Operator::AtMost => "≤",
                    Operator::AtLeast => "≥",
                    other => other.symbol(),
                };
                return infix(&format!(" {symbol} "), Comparison, Words, Words);
            }
            Function::Negate => return (format!("−{}", self.operand(a, Power)), Prefix),
            Function::Not => {
                return match self.notes.graph[a].op {
                    Op::IsBlank(of) => {
                        (format!("{} is not blank", self.operand(of, Sum)), Comparison)
                    }
                    _ => (format!("not {}", self.operand(a, Sum)), Comparison),
                };
            }
            Function::Sqrt => return (format!("√{}", self.operand(a, Atom)), Prefix),
            Function::Abs => return (format!("|{}|", self.print(a).0), Atom),
            Function::Min | Function::Max => {
                let word = if function == Function::Min { "lesser" } else { "greater" };
                return (
                    format!("the {word} of {} and {}", self.operand(a, Sum), self.operand(b, Sum)),
                    Phrase,
                );
            }
            Function::Round if self.notes.graph.constant(b) == Some(Scalar::Number(1.0)) => {
                return (format!("{} rounded to 1 place", self.operand(a, Sum)), Phrase);
            }
            Function::Round => {
                return (
                    format!(
                        "{} rounded to {} places",
                        self.operand(a, Sum),
                        self.operand(b, Prefix)
                    ),
                    Phrase,
                );
            }
            Function::Floor => return (format!("{} rounded down", self.operand(a, Sum)), Phrase),
            Function::GammaCdf | Function::GammaInverse => {
                return self.distribution(
                    function == Function::GammaCdf,
                    ["gamma", "shape"],
                    [a, b],
                );
            }
            Function::PoissonCdf | Function::PoissonInverse => {
                return self.distribution(
                    function == Function::PoissonCdf,
                    ["Poisson", "mean"],
                    [a, b],
                );
            }
            Function::StudentCdf | Function::StudentInverse => {
                return self.distribution(
                    function == Function::StudentCdf,
                    ["t", "degrees of freedom"],
                    [a, b],
                );
            }
            Function::Exp => "exp",
            Function::Ln => "ln",
            Function::NormalCdf => "Φ",
            Function::NormalInverse => "Φ⁻¹",
        };
        (format!("{name}[{}]", self.print(a).0), Atom)
    }

    fn select(
        &mut self,
        of: NodeId,
        picks: &[(AxisId, NodeId)],
        default: Option<NodeId>,
    ) -> (String, Binding) {
        let graph = self.notes.graph;
        let (mut text, mut binding) = match graph[self.notes.bare(of)].op {
            Op::Described(..) => self.print(of),
            _ => (self.object(of), Binding::Words),
        };
        text.extend((binding < Binding::Words).then_some(','));
        binding = binding.min(Binding::Words);
        for (index, (axis, label)) in picks.iter().enumerate() {
            text.push_str(if index == 0 { " " } else { ", " });
            text.push_str(&match (graph.constant(*label), &graph[*label].op) {
                (Some(Scalar::Text(label)), _) => format!("for {label}"),
                (Some(label), _) => format!("at {} {label}", axes(graph, &[*axis])),
                (_, Op::Described(..) | Op::Item(_) | Op::Labels(_)) => {
                    format!("at {}", self.print(*label).0)
                }
                _ => {
                    format!("at {} {}", axes(graph, &[*axis]), self.operand(*label, Binding::Atom))
                }
            });
        }
        if let Some(default) = default {
            text.push_str(&format!(
                ", or {} if there is none",
                self.operand(default, Binding::Sum)
            ));
            binding = Binding::Phrase;
        }
        (text, binding)
    }

    fn reduce(&mut self, reducer: Reducer, of: &[NodeId], over: &[AxisId]) -> (String, Binding) {
        let first = self.object(of[0]);
        let mut second = || self.object(of[of.len() - 1]);
        let text = match reducer {
            Reducer::Sum | Reducer::Total | Reducer::Whole => format!("sum of {first}"),
            Reducer::Mean => format!("mean of {first}"),
            Reducer::Min => format!("lowest of {first}"),
            Reducer::Max => format!("highest of {first}"),
            Reducer::Product => format!("product of {first}"),
            Reducer::Count => format!("count of {first}"),
            Reducer::Median => format!("median of {first}"),
            Reducer::Stdev => format!("standard deviation of {first}"),
            Reducer::Variance => format!("variance of {first}"),
            Reducer::Percentile => format!("percentile {} of {first}", second()),
            Reducer::Slope => format!("slope of {first} against {}", second()),
            Reducer::Intercept => format!("intercept of {first} against {}", second()),
            Reducer::Correlation => format!("correlation of {first} and {}", second()),
        };
        (
            text + &self.along("over", over),
            if of.len() == 1 { Binding::Words } else { Binding::Phrase },
        )
    }
}

/// Axes as a sentence names them: "accident year and age".
pub fn axes(graph: &Graph, axes: &[AxisId]) -> String {
    let word = |axis: &AxisId| {
        let heading = &graph[*axis].heading;
        let is_abbreviation = heading.chars().nth(1).is_some_and(char::is_uppercase);
        let mut characters = heading.chars();
        match characters.next() {
            Some(first) if !is_abbreviation => first.to_lowercase().chain(characters).collect(),
            _ => heading.clone(),
        }
    };
    listed(axes.iter().map(word), 8)
}

/// A number as its author wrote it.
pub fn written(number: f64, Notation { percent, places }: Notation) -> String {
    let shown = if percent { significant(number * 100.0) } else { number };
    let text = match shown.abs() {
        size if size >= 1e15 || (size != 0.0 && size < 1e-6) => shortest(shown),
        _ if crate::scalar::round(shown, places.into()) != significant(shown) => shortest(shown),
        size if size >= 10_000.0 => grouped(shown, places.into()),
        _ => format!("{shown:.0$}", usize::from(places)),
    };
    format!("{}{}", text.replacen('-', "−", 1), if percent { "%" } else { "" })
}
