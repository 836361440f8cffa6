//! What changed in the definitions: inputs, formulas and structure.

use indexmap::IndexSet;

use super::outline::{self, Outline, Statement, essence, of_duty, prose, written};
use super::{Cause, Comparison, Facet, NEW, OLD, Path, Switch, either, judgements, text};

use crate::readback::change::{Change, Kind};

use crate::syntax::sketch::{Duty, Token};

pub fn causes(comparison: &Comparison) -> Vec<Cause> {
    let mut found = Found { comparison, causes: vec![] };
    for (sort, from, to) in &comparison.renames.found {
        let what = format!("{} renamed", if sort == "fn" { "function" } else { sort });
        let change =
            Change { old: text(from), new: text(to), what, ..found.at(Kind::Structure, to) };
        found.causes.push(Cause { step: None, kind: Kind::Structure, changes: vec![change] });
    }
    found.outlines(None, comparison.outlines.each_ref());

    found.causes
}

struct Found<'a> {
    comparison: &'a Comparison<'a>,
    causes: Vec<Cause>,
}

impl Found<'_> {
    /// A change at the first cell of a value, or on the sheet of an exhibit.
    fn at(&self, kind: Kind, name: &str) -> Change {
        let (comparison, new) = (self.comparison, self.comparison.versions[NEW]);
        let member = || {
            let is_member = |own: &str| own.split_once('.').is_some_and(|(group, _)| group == name);
            let (_, value) = comparison.values[NEW].iter().find(|((own, _), _)| is_member(own))?;
            Some(Change { cell: None, ..new.at_first(*value) })
        };
        let place = comparison
            .value(NEW, name, Facet::Cells)
            .map(|value| new.at_first(value))
            .or_else(member);
        Change {
            kind,
            name: Some(name.to_owned()).filter(|name| !name.is_empty()),
            ..place.unwrap_or_default()
        }
    }

    /// Records a change to a statement. With a `step` it can move figures.
    fn add(
        &mut self,
        path: &Path,
        kind: Kind,
        what: &str,
        [old, new]: [String; 2],
        step: Option<String>,
    ) {
        let change = Change {
            old: text(old),
            new: text(new),
            what: what.into(),
            ..self.at(kind, &path.name())
        };
        let step = step.map(|step| (step, vec![Switch::Statement(path.clone())]));
        self.causes.push(Cause { step, kind, changes: vec![change] });
    }

    fn outlines(&mut self, exhibit: Option<&str>, outlines: [&Outline; 2]) {
        for key in either(outlines) {
            let path = Path { exhibit: exhibit.map(String::from), key: key.clone() };
            match outlines.map(|outline| outline.get(key)) {
                [old, new] if key.sort == "workbook" => self.cover(&path, [old, new]),
                [old, new] if key.sort == "accept" => self.acceptance(&path, [old, new]),
                [Some(old), Some(new)] => self.statement(&path, [old, new]),
                [old, new] => self.lone(&path, [old, new]),
            }
        }
    }

    /// An `accept` moves no figure, but it is a judgement that a reviewer must see.
    fn acceptance(&mut self, path: &Path, sides: [Option<&Statement>; 2]) {
        let reasons =
            sides.map(|side| side.map_or(String::new(), |accept| outline::reason(&accept.tokens)));
        let what = match sides {
            [None, _] => "warning accepted",
            [_, None] => "warning no longer accepted",
            _ if reasons[OLD] != reasons[NEW] => "reason for accepting it changed",
            _ => return,
        };
        self.add(path, Kind::Judgement, what, reasons, None);
    }

    /// A statement that only one side has.
    fn lone(&mut self, path: &Path, sides: [Option<&Statement>; 2]) {
        let Some(own) = sides[NEW].or(sides[OLD]) else { return };
        let verb = if sides[NEW].is_some() { "added" } else { "removed" };
        let what = match own.keyword() {
            "let" => format!("working {verb}"),
            "fn" => format!("function {verb}"),
            "require" => format!("precondition {verb}"),
            keyword => format!("{keyword} {verb}"),
        };
        let step = format!("{} {verb}", path.name());
        let texts = sides.map(|side| side.map_or(String::new(), |own| written(&own.tokens)));
        let kind = if own.keyword() == "input" { Kind::Input } else { Kind::Structure };
        self.add(path, kind, &what, texts, Some(step));
        if let Some(change) = self
            .causes
            .last_mut()
            .and_then(|cause| cause.changes.first_mut())
            .filter(|_| own.name().is_none())
        {
            change.name.clone_from(&path.exhibit);
        }
        // Its judgements come and go with it, but are still to be reviewed.
        let members =
            own.members.iter().flatten().map(|(key, member)| {
                (Path { exhibit: Some(path.name()), key: key.clone() }, member)
            });
        for (path, statement) in
            members.chain([(path.clone(), own)]).filter(|_| sides[NEW].is_some())
        {
            let added = judgements::causes(
                self.comparison,
                &path,
                [&Default::default(), &statement.exceptions],
            );
            self.causes.extend(added.into_iter().map(|cause| Cause { step: None, ..cause }));
        }
    }

    fn statement(&mut self, path: &Path, sides: [&Statement; 2]) {
        let name = path.name();
        let differs = |duty| {
            essence(of_duty(&sides[OLD].tokens, duty)) != essence(of_duty(&sides[NEW].tokens, duty))
        };
        let as_written = |duty| sides.map(|own| written(of_duty(&own.tokens, duty)));
        let reasons = sides.map(|own| prose(&own.tokens, Duty::Reason));
        if sides.iter().all(|own| own.keyword() == "input") {
            self.input(path, sides, reasons);
        } else if sides.iter().all(|own| own.is_source()) {
            if differs(Duty::Meaning) {
                let texts = sides.map(|own| written(&own.tokens));
                self.add(path, Kind::Data, "read in another way", texts, None);
            }
        } else if differs(Duty::Meaning)
            || sides[OLD].members.is_some() != sides[NEW].members.is_some()
        {
            let (kind, what) = match &*path.key.sort {
                "axis" => (Kind::Structure, "labels changed"),
                "exhibit" if sides.iter().all(|own| own.members.is_some()) => {
                    (Kind::Structure, "layout changed")
                }
                "chart" => (Kind::Structure, "chart changed"),
                "check" => (Kind::Formula, "check changed"),
                _ => (Kind::Formula, "formula changed"),
            };
            let step = format!("{} of {name}", what.trim_end_matches(" changed"));
            self.add(path, kind, what, formulas(sides), Some(step));
        }
        if differs(Duty::Look) && sides[NEW].name().is_some() {
            let what = if path.key.sort == "exhibit" {
                "title changed"
            } else {
                "label or format changed"
            };
            self.add(path, Kind::Structure, what, as_written(Duty::Look), None);
        }
        self.causes.extend(judgements::causes(
            self.comparison,
            path,
            sides.map(|own| &own.exceptions),
        ));
        if let [Some(old), Some(new)] = sides.map(|own| own.members.as_ref()) {
            self.outlines(Some(&name), [old, new]);
        }
    }

    /// An input is compared by its values, since `--set` may have given it others than its text does.
    fn input(&mut self, path: &Path, sides: [&Statement; 2], reasons: [String; 2]) {
        let (comparison, name) = (self.comparison, path.name());
        let values = [OLD, NEW].map(|side| comparison.value(side, &name, Facet::Cells));
        let reason = values[NEW]
            .and_then(|value| comparison.versions[NEW].manifest().values[value].reason.as_ref());
        let because = reason.map(|reason| format!(", because \"{reason}\"")).unwrap_or_default();
        let (mut changed, mut relabelled) = (Vec::new(), Vec::new());
        if let [Some(old), Some(new)] = values {
            for cells in comparison.paired_cells([old, new]) {
                let [was, is] = [(OLD, old), (NEW, new)].map(|(side, value)| {
                    comparison
                        .figure(side, value, cells[side])
                        .and_then(|figure| figure.as_built.clone())
                });
                if comparison.same(&was, &is, true) {
                    continue;
                }
                let (list, what) = match cells {
                    [None, _] => (&mut relabelled, format!("given for a new label{because}")),
                    [_, None] => (&mut relabelled, "no longer given for this label".into()),
                    _ if reasons[OLD] != reasons[NEW] || reason != Some(&reasons[NEW]) => {
                        (&mut changed, format!("changed{because}"))
                    }
                    _ => {
                        (&mut changed, format!("changed, still{}", because.trim_start_matches(',')))
                    }
                };
                let place = cells[NEW]
                    .map(|cell| comparison.versions[NEW].at(new, cell))
                    .unwrap_or_default();
                let (name, key) = (Some(name.clone()), Some(comparison.key([old, new], cells)));
                list.push(Change {
                    kind: Kind::Input,
                    name,
                    key,
                    old: was,
                    new: is,
                    what,
                    ..place
                });
            }
        }
        let is_list = sides.iter().all(|own| own.list().is_some());
        if !is_list {
            changed.append(&mut relabelled);
        }
        let dated = sides.map(|own| outline::reason(&own.tokens));
        if changed.is_empty() && reasons[OLD] != reasons[NEW] {
            self.add(path, Kind::Input, "reason changed", reasons, None);
        } else if reasons[OLD] == reasons[NEW] && dated[OLD] != dated[NEW] {
            self.add(path, Kind::Input, "reason changed", dated, None);
        }
        let step = (format!("input {name} for other labels"), vec![Switch::Labels(path.clone())]);
        self.causes.push(Cause { step: Some(step), kind: Kind::Input, changes: relabelled });
        let step = (format!("input {name}"), vec![Switch::Statement(path.clone())]);
        self.causes.push(Cause { step: Some(step), kind: Kind::Input, changes: changed });
    }

    fn cover(&mut self, path: &Path, sides: [Option<&Statement>; 2]) {
        let option = |name: &str| {
            sides.map(|own| {
                let tokens = own.map_or(&[][..], |own| &own.tokens);
                let value =
                    tokens.windows(3).find(|three| three[0].text == name && three[1].text == ":");
                let value =
                    if name == "title" { tokens.get(1) } else { value.map(|three| &three[2]) };
                value.map_or(String::new(), |value| value.quoted().unwrap_or(value.text.clone()))
            })
        };
        let tokens = sides.iter().flatten().flat_map(|own| &own.tokens);
        let names = tokens.filter(|token| token.is_name).map(|token| &*token.text);
        for name in ["title"].into_iter().chain(names).collect::<IndexSet<_>>() {
            let [old, new] = option(name).map(text);
            if old != new {
                let (kind, what) = if name == "valuation" {
                    (Kind::Input, "valuation date changed")
                } else {
                    (Kind::Structure, "changed on the cover")
                };
                let change = Change {
                    kind,
                    name: Some(name.into()),
                    old,
                    new,
                    what: what.into(),
                    ..Change::default()
                };
                let step = (kind == Kind::Input)
                    .then(|| ("valuation date".into(), vec![Switch::Statement(path.clone())]));
                self.causes.push(Cause { step, kind, changes: vec![change] });
            }
        }
    }
}

/// Both formulas, with their keywords and axes only if those differ.
fn formulas(sides: [&Statement; 2]) -> [String; 2] {
    let tokens = sides.map(|own| {
        own.tokens
            .iter()
            .filter(|token| !matches!(token.duty, Duty::Look | Duty::Reason))
            .collect::<Vec<&Token>>()
    });
    let start = |tokens: &[&Token]| {
        tokens
            .iter()
            .position(|token| token.text == "=" || token.text == ":")
            .map_or(0, |at| at + 1)
    };
    let [old, new] =
        tokens.each_ref().map(|tokens| essence(tokens[..start(tokens)].iter().copied()));
    let is_alike = old == new && sides[NEW].keyword() != "fn";
    tokens
        .map(|tokens| written(tokens[if is_alike { start(&tokens) } else { 0 }..].iter().copied()))
}
