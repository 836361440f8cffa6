//! Finds the routines of the library that a definition may call, so that no run parses them all.
//!
//! Goes by words alone and knows no grammar, so it may take a routine too many, never one too few.

use std::ops::Range;

use rustc_hash::FxHashSet;

/// Where each routine of the library is written.
pub struct Contents<'a> {
    files: &'a [&'a str],
    routines: Vec<Routine<'a>>,
}

struct Routine<'a> {
    name: &'a str,
    file: usize,
    /// From its keyword to the next routine's.
    place: Range<usize>,
}

impl<'a> Contents<'a> {
    pub fn of(files: &'a [&'a str]) -> Self {
        let mut routines: Vec<Routine> = vec![];
        for (file, text) in files.iter().enumerate() {
            let mut start = 0;
            for line in text.split_inclusive('\n') {
                let rest = line.strip_prefix("fn ").or(line.strip_prefix("exhibit "));
                if let Some(name) = rest.and_then(|rest| words(rest).next()) {
                    if let Some(before) = routines.last_mut().filter(|before| before.file == file) {
                        before.place.end = start;
                    }
                    routines.push(Routine { name, file, place: start..text.len() });
                }
                start += line.len();
            }
        }
        Self { files, routines }
    }

    pub fn public_names(&self) -> impl Iterator<Item = &'a str> {
        self.routines.iter().map(|routine| routine.name).filter(|name| !name.starts_with('_'))
    }

    /// For each file, the places of the routines that `texts` name, and of those that these call.
    pub fn needed_by<'t>(&self, texts: impl Iterator<Item = &'t str>) -> Vec<Vec<Range<usize>>> {
        let written: FxHashSet<&str> = texts.flat_map(words).collect();
        let (mut needed, mut others): (Vec<_>, Vec<_>) =
            self.routines.iter().partition(|routine| written.contains(routine.name));
        let mut parts = vec![vec![]; self.files.len()];
        while let Some(Routine { file, place, .. }) = needed.pop() {
            let lines = self.files[*file][place.clone()].lines();
            let code = lines.filter(|line| !line.starts_with('#'));
            let before_brackets = code.flat_map(|line| line.rsplit('(').skip(1));
            let called: Vec<&str> =
                before_brackets.filter_map(|before| words(before).next_back()).collect();
            needed.extend(others.extract_if(.., |other| called.contains(&other.name)));
            parts[*file].push(place.clone());
        }
        parts.iter_mut().for_each(|parts| parts.sort_by_key(|part| part.start));
        parts
    }
}

fn words(text: &str) -> impl DoubleEndedIterator<Item = &str> {
    text.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_')
        .filter(|word| !word.is_empty())
}
