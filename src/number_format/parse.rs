//! A number format as sections, each a list of codes.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Code<'a> {
    /// `0`, `#` or `?`.
    Digit(char),
    Point,
    Comma,
    Percent,
    /// `E+`, `E-`, or the same in lower case.
    Exponent,
    Slash,
    /// `@`, the place of a text.
    Text,
    General,
    /// One that is not quoted: a part of a date, or a stray.
    Letter(char),
    /// What stands between square brackets.
    Bracket(&'a str),
    /// What is shown as it is.
    Literal(&'a str),
}

/// A code, and how it was written.
#[derive(Clone, Copy)]
pub struct Piece<'a> {
    pub code: Code<'a>,
    pub written: &'a str,
}

/// The part of a format for positive numbers, negative ones, zero or text.
#[derive(Default)]
pub struct Section<'a>(pub Vec<Piece<'a>>);

/// At least one section, or nothing if a quote or a bracket is left open.
pub fn sections(mut format: &str) -> Option<Vec<Section<'_>>> {
    let mut sections = vec![Section::default()];
    while !format.is_empty() {
        if let Some(rest) = format.strip_prefix(';') {
            sections.push(Section::default());
            format = rest;
            continue;
        }
        let (length, code) = first_code(format)?;
        let (written, rest) = format.split_at(length);
        sections.last_mut()?.0.push(Piece { code, written });
        format = rest;
    }
    Some(sections)
}

/// With its length in bytes.
fn first_code(format: &str) -> Option<(usize, Code<'_>)> {
    let first = format.chars().next()?;
    let (written, rest) = format.split_at(first.len_utf8());
    let code = match first {
        '"' => return rest.find('"').map(|end| (end + 2, Code::Literal(&rest[..end]))),
        '[' => return rest.find(']').map(|end| (end + 2, Code::Bracket(&rest[..end]))),
        ']' => return None,
        '\\' | '_' | '*' => {
            let length = rest.chars().next()?.len_utf8();
            let shown = match first {
                '_' => " ",
                '*' => "",
                _ => &rest[..length],
            };
            return Some((1 + length, Code::Literal(shown)));
        }
        'e' | 'E' if rest.starts_with(['+', '-']) => return Some((2, Code::Exponent)),
        _ if format.get(..7).is_some_and(|word| word.eq_ignore_ascii_case("general")) => {
            return Some((7, Code::General));
        }
        '0' | '#' | '?' => Code::Digit(first),
        '.' => Code::Point,
        ',' => Code::Comma,
        '%' => Code::Percent,
        '/' => Code::Slash,
        '@' => Code::Text,
        _ if first.is_alphabetic() => Code::Letter(first),
        _ => Code::Literal(written),
    };
    Some((written.len(), code))
}

impl Code<'_> {
    pub fn is_digit(self) -> bool {
        matches!(self, Self::Digit(_))
    }
}

impl<'a> Section<'a> {
    pub fn codes(&self) -> impl DoubleEndedIterator<Item = Code<'a>> + ExactSizeIterator + Clone {
        self.0.iter().map(|piece| piece.code)
    }

    pub fn count(&self, wanted: Code) -> usize {
        self.codes().filter(|code| *code == wanted).count()
    }

    pub fn has(&self, wanted: Code) -> bool {
        self.count(wanted) > 0
    }

    pub fn has_digits(&self) -> bool {
        self.codes().any(Code::is_digit)
    }

    /// Where the exponent starts, or else the length.
    pub fn mantissa_end(&self) -> usize {
        self.codes().position(|code| code == Code::Exponent).unwrap_or(self.0.len())
    }

    /// Where the decimal point is, or else where the mantissa ends.
    pub fn point(&self) -> usize {
        let end = self.mantissa_end();
        self.codes().take(end).position(|code| code == Code::Point).unwrap_or(end)
    }

    pub fn places(&self) -> usize {
        let decimals = &self.0[self.point()..self.mantissa_end()];
        decimals.iter().filter(|piece| piece.code.is_digit()).count()
    }

    /// What the comma at a position does.
    pub fn comma(&self, at: usize) -> Comma {
        let before = self.codes().take(at).rfind(|code| *code != Code::Comma);
        let end = if at < self.point() { self.point() } else { self.mantissa_end() };
        let has_later_digits = self.codes().take(end).skip(at).any(Code::is_digit);
        match before {
            Some(Code::Digit(_)) if has_later_digits => Comma::Groups,
            Some(Code::Digit(_) | Code::Point) if !has_later_digits => Comma::Scales,
            _ => Comma::Shown,
        }
    }

    pub fn commas(&self, wanted: Comma) -> usize {
        let is_wanted = |at: &usize| self.0[*at].code == Code::Comma && self.comma(*at) == wanted;
        (0..self.0.len()).filter(is_wanted).count()
    }

    /// Whether its slash has a numerator and a denominator, as in `# ?/8`.
    pub fn is_fraction(&self) -> bool {
        let codes: Vec<Code> = self.codes().filter(|code| *code != Code::Literal(" ")).collect();
        let is_denominator = |code: Code| match code {
            Code::Literal(text) => text.parse::<u8>().is_ok(),
            other => other.is_digit(),
        };
        self.count(Code::Slash) == 1
            && self.point() == self.0.len()
            && codes.windows(3).any(|three| {
                three[0].is_digit() && three[1] == Code::Slash && is_denominator(three[2])
            })
    }

    pub fn condition(&self) -> Option<Condition> {
        self.codes().find_map(|code| match code {
            Code::Bracket(text) => Condition::read(text),
            _ => None,
        })
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Comma {
    /// Between digits, it asks for thousands separators.
    Groups,
    /// After the digits, it divides by a thousand.
    Scales,
    Shown,
}

/// A test such as `[>=1000]`, by which numbers pass it.
#[derive(Clone, Copy)]
pub struct Condition {
    pub limit: f64,
    pub below: bool,
    pub at: bool,
    pub above: bool,
}

impl Condition {
    pub fn read(text: &str) -> Option<Self> {
        let mut signs = ["<=", ">=", "<>", "<", ">", "="].into_iter();
        let sign = signs.find(|sign| text.starts_with(sign))?;
        let limit =
            text[sign.len()..].trim().parse().ok().filter(|limit: &f64| limit.is_finite())?;
        Some(Self {
            limit,
            below: sign.contains('<'),
            at: sign.contains('='),
            above: sign.contains('>'),
        })
    }

    pub fn holds(self, number: f64) -> bool {
        (self.below && number < self.limit)
            || (self.at && number == self.limit)
            || (self.above && number > self.limit)
    }
}
