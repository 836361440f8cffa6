//! Reads the comments that document routines, as `README.md` in this folder describes them.
//!
//! Goes by lines and knows no grammar. The manual's pages, `runoff doc` and the editor all read these.

/// What a parameter of the library means unless its entry says otherwise.
const USUAL: [(&str, &str); 6] = [
    ("t", "a cumulative triangle"),
    ("using", "true for the links to use, as in `links(t) except …`; all if left out"),
    ("last", "how many of the latest links to take at each age, counted before exclusions"),
    ("factors", "development factors, by the age they start from"),
    ("tail", "the factor from the end of the factors to ultimate; 1 if left out"),
    ("over", "the axis to work along; if left out, the exhibit's rows or the value's only axis"),
];

/// One file of the library.
pub struct Subject {
    /// The file's name without its extension.
    pub stem: String,
    pub title: String,
    pub introduction: String,
    pub entries: Vec<Entry>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Kind {
    #[default]
    Function,
    Template,
    /// A function that is written in Rust.
    Core,
    /// The keyword of a statement or a clause. Its parameters are its options.
    Word,
}

/// Something that users can look up.
#[derive(Clone, Default)]
pub struct Entry {
    pub name: String,
    pub kind: Kind,
    /// Each with its default.
    pub parameters: Vec<(String, Option<String>)>,
    pub purpose: String,
    /// The names that one line describes, and its words.
    pub meanings: Vec<(Vec<String>, String)>,
    pub formula: String,
    pub note: String,
    pub sources: Vec<String>,
    pub example: String,
    /// Such as `ladder.reserve[Total] = 52,135`.
    pub gives: Vec<String>,
    /// A template's items: kind, name and label.
    pub items: Vec<[String; 3]>,
}

/// The items of the template that starts at a line, or of the one in the same file that it calls.
fn items(lines: &[&str], mut line: usize) -> Vec<[String; 3]> {
    for _ in 0..8 {
        let head = lines[line..].iter().take_while(|line| !line.is_empty() && !line.ends_with('{'));
        let head = head.map(|line| line.trim()).collect::<Vec<_>>().join(" ");
        let Some(call) =
            ["\" = ", ") = "].iter().find_map(|equals| Some(head.split_once(equals)?.1))
        else {
            let body = lines[line..].iter().take_while(|line| line.trim() != "}");
            return body.filter_map(|line| item(line)).collect();
        };
        let opening = format!("exhibit {}(", call.split('(').next().unwrap_or_default());
        let Some(called) = lines.iter().position(|line| line.starts_with(&opening)) else { break };
        line = called;
    }
    vec![]
}

impl Subject {
    pub fn of(file: &str, text: &str) -> Self {
        let lines: Vec<&str> = text.lines().collect();
        let opening = lines.iter().map_while(|line| line.strip_prefix('#')).map(str::trim);
        let opening = opening.collect::<Vec<_>>().join("\n");
        let (title, introduction) = opening.split_once("\n\n").unwrap_or((&opening, ""));
        let mut entries: Vec<Entry> =
            (0..lines.len()).filter_map(|at| Entry::at(&lines, at)).collect();
        entries.retain(|entry| !entry.name.starts_with('_'));
        for entry in entries.iter_mut().filter(|entry| entry.kind != Kind::Word) {
            let takes = |name: &str| entry.parameters.iter().any(|(own, _)| own == name);
            let usual = USUAL.iter().filter(|(name, _)| takes(name));
            entry
                .meanings
                .extend(usual.map(|(name, words)| (vec![(*name).into()], (*words).into())));
        }
        let stem = file.split('.').next().unwrap_or_default().into();
        Self { stem, title: title.into(), introduction: introduction.into(), entries }
    }
}

impl Entry {
    /// That of the routine which starts on a line, if one does.
    pub fn at(lines: &[&str], line: usize) -> Option<Self> {
        let (keyword, after) = lines.get(line)?.split_once(' ')?;
        let kind = match keyword {
            "fn" => Kind::Function,
            "exhibit" => Kind::Template,
            "core" => Kind::Core,
            "word" => Kind::Word,
            _ => return None,
        };
        let name = after.split_once('(')?.0.trim();
        if !name.chars().all(|letter| letter.is_alphanumeric() || letter == '_') {
            return None;
        }
        let letters = lines[line..].iter().flat_map(|line| line.chars().chain([' ']));
        let parameters = parameters(letters.skip_while(|letter| *letter != '(').skip(1));
        let mut entry = Self { name: name.into(), kind, parameters, ..Self::above(lines, line) };
        if kind == Kind::Template {
            entry.items = items(lines, line);
        }
        Some(entry)
    }

    /// What the `##` lines above a line say.
    pub fn above(lines: &[&str], line: usize) -> Self {
        let above = lines.iter().take(line).rev();
        let mut comments: Vec<&str> =
            above.map_while(|line| line.trim().strip_prefix("##")).collect();
        comments.reverse();
        let mut entry = Self::default();
        paragraphs(&comments).iter().for_each(|paragraph| entry.describe(paragraph));
        entry
    }

    fn describe(&mut self, paragraph: &str) {
        match paragraph.split_once(": ").unwrap_or_default() {
            ("formula", text) => self.formula = text.into(),
            ("note", text) => self.note = text.into(),
            ("source", text) => self.sources = text.split("; ").map(Into::into).collect(),
            ("example", text) => self.example = text.into(),
            ("gives", text) => self.gives.push(text.into()),
            (names, text) if let Some(names) = names.strip_prefix("- ") => {
                let names = names.split(", ").map(Into::into).collect();
                self.meanings.push((names, text.replace('\n', " ")));
            }
            _ => self.purpose = format!("{}\n{paragraph}", self.purpose).trim().into(),
        }
    }

    /// How it is written in a definition.
    pub fn call(&self) -> String {
        let names: Vec<&str> = self.parameters.iter().map(|(name, _)| name.as_str()).collect();
        match self.kind {
            Kind::Function | Kind::Core => format!("{}({})", self.name, names.join(", ")),
            Kind::Template => format!("exhibit e = {}({})", self.name, names.join(", ")),
            Kind::Word => self.name.clone(),
        }
    }

    /// The first sentence of its purpose.
    pub fn summary(&self) -> String {
        let purpose = self.purpose.replace('\n', " ");
        purpose.split_inclusive(". ").next().unwrap_or_default().trim().to_owned()
    }

    pub fn meaning(&self, parameter: &str) -> Option<&str> {
        let mut meanings = self.meanings.iter();
        let found = meanings.find(|(names, _)| names.iter().any(|name| name == parameter));
        found.map(|(_, words)| words.as_str())
    }

    /// "optional", or a parameter's default in backticks. None if it must be given.
    pub fn default_of(&self, parameter: &str) -> Option<String> {
        match self.parameters.iter().find(|(name, _)| name == parameter)?.1.as_deref() {
            Some("blank") => Some("optional".into()),
            None if parameter == "over" && self.kind == Kind::Function => Some("optional".into()),
            formula => formula.map(|formula| format!("`{formula}`")),
        }
    }

    /// Its formula, or else the words of its note.
    pub fn in_symbols(&self) -> String {
        match self.formula.as_str() {
            "" => self.note.replace(['{', '}'], ""),
            formula => formula.replace('`', ""),
        }
    }
}

/// The parameters that `letters` starts with, up to the bracket that closes them.
fn parameters(letters: impl Iterator<Item = char>) -> Vec<(String, Option<String>)> {
    let (mut written, mut current, mut depth, mut quoted) = (vec![], String::new(), 0, false);
    for letter in letters {
        quoted ^= letter == '"';
        if !quoted {
            depth += i32::from("([".contains(letter)) - i32::from(")]".contains(letter));
        }
        match letter {
            _ if depth < 0 => break,
            ',' if depth == 0 && !quoted => written.push(std::mem::take(&mut current)),
            _ => current.push(letter),
        }
    }
    written.push(current);
    let parameter = |written: &String| {
        let name = written.split(['[', '=']).next().unwrap_or_default().trim().to_owned();
        (name, written.split_once('=').map(|(_, default)| default.trim().to_owned()))
    };
    written.iter().map(parameter).filter(|(name, _)| !name.is_empty()).collect()
}

/// Comment lines, each with the indented ones that continue it.
fn paragraphs(comments: &[&str]) -> Vec<String> {
    let mut paragraphs: Vec<String> = vec![];
    for line in comments {
        match (line.strip_prefix("   "), paragraphs.last_mut()) {
            (Some(more), Some(last)) => *last += &format!("\n{more}"),
            _ => paragraphs.push(line.trim().to_owned()),
        }
    }
    paragraphs
}

fn item(line: &str) -> Option<[String; 3]> {
    let (kind, rest) = line.trim().split_once(' ')?;
    let (name, rest) = rest.split_once(' ').unwrap_or((rest, ""));
    let label = rest.strip_prefix('"').and_then(|rest| rest.split('"').next()).unwrap_or_default();
    ["column", "row", "grid", "figure"].contains(&kind).then(|| [kind, name, label].map(Into::into))
}
