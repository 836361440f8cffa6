//! An XLSX file as a whole: its list of sheets, its names, and the strings and styles they share.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::extras;
use super::worksheet::{self, Shared};
use super::xml::{Node, Parts, attribute, decoded, is_set};
use crate::data::file::{Trouble, damaged};
use crate::diagnostic::listed;
use crate::number_format;
use crate::project::Stream;
use crate::readback::grid::tokens::{Token, spanned};
use crate::readback::grid::{DefinedName, Sheet, Workbook};

pub fn read(stream: Box<dyn Stream>) -> Result<Workbook, Trouble> {
    let mut parts = Parts::new(stream)?;
    let main = target(&relations(&mut parts, "")?, "officeDocument")
        .ok_or_else(|| damaged("it names no workbook"))?;
    let relations = relations(&mut parts, &main)?;
    let (mut book, mut shared) = (Workbook::default(), Shared::default());
    let ids = contents(&mut parts, &main, &mut book, &mut shared)?;
    if ids.is_empty() {
        return Err(Trouble::new("it is a document without sheets").hint("name a spreadsheet"));
    }
    let present = |kind| target(&relations, kind).filter(|name| has(&parts, name));
    let (strings_part, styles_part) = (present("sharedStrings"), present("styles"));
    if let Some(name) = strings_part {
        strings(&mut parts, &name, &mut shared)?;
    }
    if let Some(name) = styles_part {
        shared.date_styles = date_styles(&mut parts, &name)?;
    }
    for (sheet, id) in book.sheets.iter_mut().zip(ids) {
        let (_, part) = relations
            .get(&id)
            .ok_or_else(|| damaged(format!("sheet `{}` is missing", sheet.name)))?;
        worksheet::read(&mut parts, part, &mut shared, sheet)?;
    }
    set_aside_hidden_names(&mut book);
    book.charts = extras::charts(&mut parts);
    book.extras = extras::find(&mut parts);
    book.extras.append(&mut shared.extras);
    let mut unread: BTreeSet<&str> = shared.unread;
    unread.extend(&book.extras);
    unread.extend((!book.charts.is_empty()).then_some("charts"));
    if !unread.is_empty() {
        book.remarks.push(format!("not compared: {}", listed(unread, usize::MAX)));
    }
    Ok(book)
}

/// Add-ins keep their settings in hidden names. One that no formula uses is only a remark.
fn set_aside_hidden_names(book: &mut Workbook) {
    if !book.names.iter().any(|name| name.hidden) {
        return;
    }
    let cells = book.sheets.iter().flat_map(|sheet| &sheet.cells);
    let mut used = FxHashSet::default();
    let mut formulas: Vec<&str> = cells.filter_map(|cell| cell.formula.as_deref()).collect();
    formulas.extend(book.names.iter().filter(|name| !name.hidden).map(|name| &*name.formula));
    let mut hidden: FxHashMap<String, Vec<&str>> = FxHashMap::default();
    for name in book.names.iter().filter(|name| name.hidden) {
        hidden.entry(name.name.to_lowercase()).or_default().push(&name.formula);
    }
    while let Some(formula) = formulas.pop() {
        for (_, token) in spanned(formula) {
            let Token::Name(name) = token else { continue };
            let name = name.rsplit('!').next().unwrap_or(name).to_lowercase();
            if let Some(definitions) = hidden.remove(&name) {
                formulas.extend(definitions);
                used.insert(name);
            }
        }
    }
    let is_unused =
        |name: &mut DefinedName| name.hidden && !used.contains(&name.name.to_lowercase());
    let unused: Vec<String> = book.names.extract_if(.., is_unused).map(|name| name.name).collect();
    if !unused.is_empty() {
        let names = listed(&unused, 5);
        book.remarks.push(format!("hidden names that no formula uses, as add-ins leave: {names}"));
    }
}

fn has(parts: &Parts, name: &str) -> bool {
    parts.names().any(|other| other.eq_ignore_ascii_case(name))
}

/// By their ids, the kind and the name of each part that a part refers to.
type Relations = FxHashMap<String, (String, String)>;

fn target(relations: &Relations, kind: &str) -> Option<String> {
    relations.values().filter(|(own, _)| own == kind).map(|(_, name)| name).min().cloned()
}

fn relations(parts: &mut Parts, of: &str) -> Result<Relations, Trouble> {
    let (folder, file) = of.split_at(of.rfind('/').map_or(0, |at| at + 1));
    let mut found = Relations::default();
    parts.walk(&format!("{folder}_rels/{file}.rels"), |node| {
        if let Node::Open("Relationship", tag) = node {
            let [id, kind, to] =
                ["Id", "Type", "Target"].map(|key| attribute(tag, key).unwrap_or_default());
            let path = if to.starts_with('/') { to } else { format!("{folder}{to}") };
            let mut steps = Vec::new();
            for step in path.split(['/', '\\']) {
                match step {
                    "" | "." => {}
                    ".." => drop(steps.pop()),
                    _ => steps.push(step),
                }
            }
            found.insert(id, (kind.rsplit('/').next().unwrap_or_default().into(), steps.join("/")));
        }
        within_limit(found.len())
    })?;
    Ok(found)
}

fn within_limit(entries: usize) -> Result<(), Trouble> {
    match entries {
        ..=1_000_000 => Ok(()),
        _ => Err(Trouble::new("it has more than the limit of 1,000,000 sheets, names or styles")),
    }
}

/// Lists the sheets and names in `book`, and gives the id of each sheet's part.
fn contents(
    parts: &mut Parts,
    name: &str,
    book: &mut Workbook,
    shared: &mut Shared,
) -> Result<Vec<String>, Trouble> {
    let (mut ids, mut open) = (Vec::new(), None);
    parts.walk(name, |node| {
        let name_of = |tag| decoded(&attribute(tag, "name").unwrap_or_default()).into_string();
        match node {
            Node::Open("sheet", tag) => {
                let hidden = attribute(tag, "state").is_some_and(|state| state != "visible");
                book.sheets.push(Sheet { name: name_of(tag), hidden, ..Sheet::default() });
                ids.push(attribute(tag, "id").unwrap_or_default());
            }
            Node::Open("workbookPr", tag) => shared.from_1904 |= is_set(tag, "date1904"),
            Node::Open("calcPr", tag) => {
                book.recalculates = is_set(tag, "fullCalcOnLoad");
                book.rounds_as_displayed =
                    attribute(tag, "fullPrecision").is_some() && !is_set(tag, "fullPrecision");
                if attribute(tag, "calcMode").is_some_and(|mode| mode == "manual") {
                    book.remarks
                        .push("calculation is manual, so stored results may be stale".into());
                }
            }
            Node::Open("definedName", tag) => {
                let sheet = attribute(tag, "localSheetId").and_then(|at| at.parse().ok());
                let hidden = is_set(tag, "hidden");
                open =
                    Some(DefinedName { name: name_of(tag), sheet, hidden, formula: String::new() });
            }
            Node::Text(text) => open.iter_mut().for_each(|name| name.formula.push_str(text)),
            // Those that start so are print areas and filters.
            Node::Close("definedName") => {
                book.names.extend(open.take().filter(|name| !name.name.starts_with("_xl")));
            }
            _ => {}
        }
        within_limit(ids.len() + book.names.len())
    })?;
    book.names.retain(|name| name.sheet.is_none_or(|sheet| sheet < ids.len()));
    Ok(ids)
}

fn strings(parts: &mut Parts, name: &str, shared: &mut Shared) -> Result<(), Trouble> {
    let (mut text, mut in_text, mut in_phonetics) = (String::new(), false, false);
    parts.walk(name, |node| {
        match node {
            Node::Open("t", _) => in_text = true,
            Node::Close("t") => in_text = false,
            Node::Open("rPh", _) => in_phonetics = true,
            Node::Close("rPh") => in_phonetics = false,
            Node::Text(piece) if in_text && !in_phonetics => {
                shared.spend(piece.len())?;
                text.push_str(piece);
            }
            Node::Close("si") => {
                shared.spend(size_of::<Box<str>>())?;
                shared.strings.push(decoded(&text));
                text.clear();
            }
            _ => {}
        }
        Ok(())
    })
}

/// Whether each style shows a number as a date.
fn date_styles(parts: &mut Parts, name: &str) -> Result<Vec<bool>, Trouble> {
    let (mut formats, mut styles, mut in_cell_styles) = (FxHashMap::default(), Vec::new(), false);
    parts.walk(name, |node| {
        let id = |tag| attribute(tag, "numFmtId").and_then(|id| id.parse().ok()).unwrap_or(0_u32);
        match node {
            Node::Open("numFmt", tag) => {
                let code = attribute(tag, "formatCode").unwrap_or_default();
                formats.insert(id(tag), number_format::is_date(&code));
            }
            Node::Open("cellXfs", _) => in_cell_styles = true,
            Node::Close("cellXfs") => in_cell_styles = false,
            Node::Open("xf", tag) if in_cell_styles => {
                let built_in = matches!(id(tag), 14..=17 | 22 | 27..=31 | 36 | 50..=58);
                styles.push(formats.get(&id(tag)).copied().unwrap_or(built_in));
            }
            _ => {}
        }
        within_limit(styles.len() + formats.len())
    })?;
    Ok(styles)
}
