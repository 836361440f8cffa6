//! Pairs the sheets of two workbooks: by name, and then by what they hold.

use rustc_hash::{FxHashMap, FxHashSet};

use super::align::{self, Alignment, keys};
use super::tokens::{Token, spanned};
use super::{Direction, Sheet, Workbook};

/// A sheet under a new name is the same sheet if it shares this much with the old one.
const LEAST_LIKENESS: f64 = 0.5;

/// What more sheets than this have in common says little about any two of them.
const MOST_HOLDERS: usize = 64;

#[derive(Debug)]
pub struct Pairing {
    /// The sheets that both sides have, in the new order.
    pub sheets: Vec<SheetPair>,
    /// Indices into `sheets` by the old and by the new name, as written and in lower case.
    names: [FxHashMap<String, usize>; 2],
    /// Every reference means on one side what it means on the other.
    pub(super) nothing_moved: bool,
}

#[derive(Debug)]
pub struct SheetPair {
    pub old: usize,
    pub new: usize,
    pub rows: Alignment,
    pub columns: Alignment,
}

impl SheetPair {
    pub fn lines(&self) -> [(Direction, &Alignment); 2] {
        [(Direction::Row, &self.rows), (Direction::Column, &self.columns)]
    }
}

pub fn pair(old: &Workbook, new: &Workbook) -> Pairing {
    pair_by(old, new, align::sheets)
}

/// For a workbook as it was built and as it is now.
pub fn pair_edited(old: &Workbook, new: &Workbook) -> Pairing {
    pair_by(old, new, align::entries)
}

fn pair_by(
    old: &Workbook,
    new: &Workbook,
    align: fn(&Sheet, &Sheet) -> (Alignment, Alignment),
) -> Pairing {
    let mut unpaired: FxHashMap<String, usize> =
        old.sheets.iter().enumerate().map(|(at, sheet)| (sheet.name.to_lowercase(), at)).collect();
    let mut partners: Vec<Option<usize>> =
        new.sheets.iter().map(|sheet| unpaired.remove(&sheet.name.to_lowercase())).collect();
    pair_renamed(old, new, &mut partners);
    let mut pairing = Pairing { sheets: vec![], names: Default::default(), nothing_moved: true };
    for (new_at, old_at) in partners.iter().enumerate() {
        let Some(old_at) = *old_at else { continue };
        let sides = [&old.sheets[old_at], &new.sheets[new_at]];
        let (rows, columns) = align(sides[0], sides[1]);
        for (names, sheet) in pairing.names.iter_mut().zip(sides) {
            names.insert(sheet.name.to_lowercase(), pairing.sheets.len());
            names.insert(sheet.name.clone(), pairing.sheets.len());
        }
        pairing.nothing_moved &=
            sides[0].name == sides[1].name && rows.is_identity() && columns.is_identity();
        pairing.sheets.push(SheetPair { old: old_at, new: new_at, rows, columns });
    }
    pairing
}

impl Pairing {
    pub fn by_old_name(&self, name: &str) -> Option<&SheetPair> {
        self.named(0, name)
    }

    pub fn by_new_name(&self, name: &str) -> Option<&SheetPair> {
        self.named(1, name)
    }

    fn named(&self, side: usize, name: &str) -> Option<&SheetPair> {
        let names = &self.names[side];
        self.sheets.get(*names.get(name).or_else(|| names.get(&name.to_lowercase()))?)
    }
}

/// Finds old sheets for the new ones that have no `partners` yet, the most alike first.
fn pair_renamed(old: &Workbook, new: &Workbook, partners: &mut [Option<usize>]) {
    let mut taken: FxHashSet<usize> = partners.iter().flatten().copied().collect();
    if taken.len() == old.sheets.len().min(new.sheets.len()) {
        return;
    }
    if let ([_], [only]) = (&old.sheets[..], &mut *partners) {
        *only = Some(0);
        return;
    }
    let (mut held, mut sizes) = (Vec::new(), vec![0; old.sheets.len()]);
    for (at, sheet) in old.sheets.iter().enumerate().filter(|(at, _)| !taken.contains(at)) {
        let content = content(sheet);
        sizes[at] = content.len();
        held.extend(content.into_iter().map(|key| (key, at)));
    }
    held.sort_unstable();
    let mut likely = Vec::new();
    for (new_at, sheet) in new.sheets.iter().enumerate().filter(|(at, _)| partners[*at].is_none()) {
        let (content, mut shared) = (content(sheet), FxHashMap::<usize, usize>::default());
        let mut common = 0;
        for key in &content {
            let from = held.partition_point(|(other, _)| other < key);
            let holders = held[from..].iter().take_while(|(other, _)| other == key);
            if holders.clone().nth(MOST_HOLDERS).is_some() {
                common += 1;
            } else {
                holders.for_each(|(_, old_at)| *shared.entry(*old_at).or_default() += 1);
            }
        }
        for (old_at, shared) in shared {
            let likeness = 2.0 * (shared + common) as f64 / (sizes[old_at] + content.len()) as f64;
            if likeness >= LEAST_LIKENESS {
                let names = strsim::normalized_levenshtein(&old.sheets[old_at].name, &sheet.name);
                likely.push((likeness + names / 100.0, new_at, old_at));
            }
        }
    }
    likely.sort_by(|a, b| b.0.total_cmp(&a.0).then((a.1, a.2).cmp(&(b.1, b.2))));
    for (_, new_at, old_at) in likely {
        if partners[new_at].is_none() && taken.insert(old_at) {
            partners[new_at] = Some(old_at);
        }
    }
}

/// What a sheet holds, wherever it stands: its constants, its kinds of formula and the sheets
/// that those read. The second of two equal things has a key of its own, so that numbers count.
fn content(sheet: &Sheet) -> Vec<u64> {
    let mut found = Vec::with_capacity(sheet.cells.len());
    for cell in &sheet.cells {
        let Some(formula) = &cell.formula else {
            found.extend(keys::value(&cell.value));
            continue;
        };
        found.push(keys::shape(formula));
        let read = spanned(formula).find_map(|(_, token)| match token {
            Token::Reference(reference) => reference.sheet,
            _ => None,
        });
        found.extend(read.map(|name| keys::of(&("sheet", name.to_lowercase()))));
    }
    found.sort_unstable();
    for equal in found.chunk_by_mut(|a, b| a == b) {
        (0..).zip(equal).for_each(|(count, key)| *key = keys::joined(*key, count));
    }
    found
}
