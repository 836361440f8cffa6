//! Splits a short label into its numbers and words, and knows the words that mark a row as no data.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token<'a> {
    /// A value and how many digits wrote it.
    Digits(i32, usize),
    Word(&'a str),
}

/// The runs of digits and of letters, without what lies between them.
pub fn tokens(text: &str) -> impl Iterator<Item = Token<'_>> {
    let mut rest = text;
    std::iter::from_fn(move || {
        rest = rest.trim_start_matches(|c: char| !c.is_ascii_digit() && !c.is_alphabetic());
        let numeric = rest.chars().next()?.is_ascii_digit();
        let end =
            rest.find(|c: char| !if numeric { c.is_ascii_digit() } else { c.is_alphabetic() });
        let (run, after) = rest.split_at(end.unwrap_or(rest.len()));
        rest = after;
        Some(match numeric {
            true => Token::Digits(run.parse().unwrap_or(i32::MAX), run.len()),
            false => Token::Word(run),
        })
    })
}

pub fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|known| word.chars().flat_map(char::to_lowercase).eq(known.chars()))
}

/// A month's number from its name, in English or a western European language.
pub fn month_named(word: &str) -> Option<i32> {
    const NAMES: [&str; 12] = [
        "jan january januar janv janvier ene enero januari gennaio",
        "feb february februar févr février febrero februari febbraio fev",
        "mar march mär mrz märz mars marzo mrt maart",
        "apr april avr avril abr abril aprile",
        "may mai mayo mei mag maggio",
        "jun june juni juin junio giu giugno",
        "jul july juli juil juillet julio lug luglio",
        "aug august août ago agosto augustus",
        "sep sept september septembre septiembre settembre",
        "oct october okt oktober octobre octubre ott ottobre",
        "nov november novembre noviembre",
        "dec december dez dezember déc décembre dic diciembre dicembre",
    ];
    (1..).zip(NAMES).find(|(_, names)| is_among(word, names)).map(|(month, _)| month)
}

/// A year from four digits, or from two: 49 is 2049, and 50 is 1950.
pub fn full_year(value: i32, digits: usize) -> Option<i32> {
    match digits {
        2 => Some(value + if value < 50 { 2000 } else { 1900 }),
        4 => Some(value),
        _ => None,
    }
}

const TOTALS: &str = "total totals subtotal sum summe gesamt totaal totale totaux 合計 合计";

pub fn has_word(text: &str, list: &str) -> bool {
    tokens(text).any(|token| matches!(token, Token::Word(word) if is_among(word, list)))
}

/// `Total` or `Grand total`, but not `Total loss`, which may be a kind of claim.
pub fn is_total(text: &str) -> bool {
    let known = |word| is_among(word, TOTALS) || is_among(word, "grand sub all years lines");
    mentions_total(text) && tokens(text).all(|token| matches!(token, Token::Word(w) if known(w)))
}

/// Also `1041 Total` and `Total 2021`, as a spreadsheet names the subtotal of a claim or a year.
pub fn is_subtotal(text: &str) -> bool {
    let is_numbered = || tokens(text).any(|token| matches!(token, Token::Digits(..)));
    let is_total_word = |word: Option<&str>| word.is_some_and(|word| is_among(word, TOTALS));
    let mut words = text.split_whitespace();
    let is_at_an_end = is_total_word(words.next()) || is_total_word(words.next_back());
    is_total(text) || (is_at_an_end && text.split_whitespace().count() == 2 && is_numbered())
}

/// Also `Auto total` and `Total 2021`.
pub fn mentions_total(text: &str) -> bool {
    has_word(text, TOTALS)
}

/// The label of a row that is worked out from a triangle.
pub fn is_summary(text: &str) -> bool {
    const SUMMARIES: &str = "average averages avg mean median weighted wtd factor factors ldf ldfs \
        cdf cdfs ata selected selection ratio ratios tail check ultimate";
    mentions_total(text) || has_word(text, SUMMARIES)
}

/// `Prior`, `2010 & prior` or `<2011`: several origins in one row.
pub fn is_earlier_years(text: &str) -> bool {
    const EARLIER: &str = "prior earlier older before pre previous";
    let fits = |token| match token {
        Token::Word(word) => is_among(word, EARLIER) || is_among(word, "and to all year years ay"),
        Token::Digits(..) => true,
    };
    (has_word(text, EARLIER) || text.starts_with(['<', '≤'])) && tokens(text).all(fits)
}

/// Text that opens as a footnote or a comment does.
pub fn is_footnote(text: &str) -> bool {
    text.starts_with(['#', '*', '`'])
        || text.split_once(':').is_some_and(|(lead, _)| is_among(lead, "note notes source sources"))
}

/// Text without its case, spacing and punctuation, for matching.
pub fn folded(text: &str) -> String {
    text.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
