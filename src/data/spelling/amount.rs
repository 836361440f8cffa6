//! Amounts as people write them: `1,234.5`, `1.234,5`, `$ (200)`, `200-`, `7.5%`, a dash for zero.
//!
//! Gives the reading under each decimal sign, and leaves the choice to the whole file.

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Readings {
    /// With a decimal point.
    pub point: Option<f64>,
    /// With a decimal comma.
    pub comma: Option<f64>,
}

#[inline(always)]
pub fn read(text: &str) -> Readings {
    plain(text.as_bytes()).unwrap_or_else(|| dressed(text))
}

/// For text that is not [`plain`].
pub fn dressed(text: &str) -> Readings {
    grouped(text).or_else(|| decorated(text)).unwrap_or_default()
}

/// What programs write for a value that is not known.
pub fn means_blank(text: &str) -> bool {
    ["na", "n/a", "n.a.", "nan", "null", "none", "<na>", "\\n", ".", "_"]
        .iter()
        .any(|word| text.eq_ignore_ascii_case(word))
}

const POWERS: [f64; 15] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14];

/// Digits with perhaps a minus and a point, which is nearly every amount of a large file.
#[inline(always)]
pub fn plain(bytes: &[u8]) -> Option<Readings> {
    let negative = *bytes.first()? == b'-';
    let digits = &bytes[usize::from(negative)..];
    if digits.len() > POWERS.len() || !digits.last()?.is_ascii_digit() {
        return None;
    }
    let (whole, places) =
        if (4..=8).contains(&digits.len()) { at_once(digits) } else { one_by_one(digits) }?;
    // Both numbers are exact, so their quotient is correctly rounded.
    let whole = if negative { -whole } else { whole } as f64;
    let thousands = places == 3 && (5..=7).contains(&digits.len()) && digits[0] != b'0';
    Some(Readings {
        point: Some(whole / POWERS[places]),
        comma: (places == 0 || thousands).then_some(whole),
    })
}

/// The number that the digits make without their point, and how many come after it.
#[inline(always)]
fn one_by_one(digits: &[u8]) -> Option<(i64, usize)> {
    let (mut whole, mut places) = (0, 0);
    for (at, &byte) in digits.iter().enumerate() {
        match byte {
            b'0'..=b'9' => whole = whole * 10 + i64::from(byte - b'0'),
            b'.' if places == 0 => places = digits.len() - at - 1,
            _ => return None,
        }
    }
    Some((whole, places))
}

/// The same for four to eight bytes, as one word. A loop's end would be mispredicted on most rows.
#[inline(always)]
fn at_once(digits: &[u8]) -> Option<(i64, usize)> {
    const EACH: u64 = 0x0101_0101_0101_0101;
    let half = |bytes: &[u8; 4]| u64::from(u32::from_be_bytes(*bytes) ^ 0x3030_3030);
    // The last digit is the lowest byte. Where the halves overlap, they agree.
    let word = half(digits.first_chunk()?) << (8 * (digits.len() - 4)) | half(digits.last_chunk()?);
    let others = (word | ((word & (0x7f * EACH)) + 0x76 * EACH)) & (0x80 * EACH);
    let places = others.trailing_zeros() as usize / 8 % 8;
    let (point, after) = (others >> 7, (others >> 7).wrapping_sub(1));
    if others & others.wrapping_sub(1) != 0
        || word & (point * 0xff) != point * u64::from(b'.' ^ b'0')
    {
        return None;
    }
    let word = word & after | (word >> 8) & !after;
    let pairs = (word + (word >> 8) * 10) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs + (pairs >> 16) * 100) & 0x0000_ffff_0000_ffff;
    Some((((fours & 0xffff) + (fours >> 32) * 10_000) as i64, places))
}

/// Digits with points and commas, as the large files of other countries and of reports have.
#[inline(never)]
fn grouped(text: &str) -> Option<Readings> {
    let digits = text.strip_prefix('-').unwrap_or(text);
    let is_bare = digits.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.' || byte == b',');
    if !is_bare || digits.len() > POWERS.len() || !digits.ends_with(|c: char| c.is_ascii_digit()) {
        return None;
    }
    let whole = digits
        .bytes()
        .filter(u8::is_ascii_digit)
        .fold(0_i64, |sum, byte| sum * 10 + i64::from(byte - b'0'));
    let whole = if digits.len() < text.len() { -whole } else { whole } as f64;
    let reading =
        |decimal, thousands| Some(whole / POWERS[fraction(digits, decimal, thousands)?.len()]);
    Some(Readings { point: reading('.', ','), comma: reading(',', '.') })
}

const CURRENCIES: &[&str] = &[
    "US$", "CA$", "AU$", "NZ$", "HK$", "C$", "A$", "R$", "S$", "$", "€", "£", "¥", "￥", "₹", "₩",
    "₽", "₪", "₺", "円", "元", "USD", "EUR", "GBP", "CHF", "CAD", "AUD", "NZD", "JPY", "CNY",
    "INR", "SEK", "NOK", "DKK", "PLN", "CZK", "ZAR", "BRL", "MXN", "SGD", "HKD", "kr.", "kr", "zł",
    "Kč", "Fr.",
];

/// The one name of the currency that a sign or a code stands for, so that `€` and `EUR` are alike.
pub fn currency_named(sign: &str) -> Option<&'static str> {
    let known = CURRENCIES.iter().find(|known| **known == sign)?;
    Some(match *known {
        "$" | "US$" => "USD",
        "CA$" | "C$" => "CAD",
        "AU$" | "A$" => "AUD",
        "NZ$" => "NZD",
        "HK$" => "HKD",
        "R$" => "BRL",
        "S$" => "SGD",
        "€" => "EUR",
        "£" => "GBP",
        "¥" | "￥" | "円" => "JPY",
        "元" => "CNY",
        "₹" => "INR",
        "zł" => "PLN",
        "Kč" => "CZK",
        "Fr." => "CHF",
        "kr." => "kr",
        other => other,
    })
}

/// What stands before or after an amount's digits, if that could be a currency.
pub fn sign_of(text: &str) -> &str {
    let is_part = |letter: char| letter.is_numeric() || " ,'()%+-".contains(ordinary(letter));
    let mut signs = text.split(is_part).map(|sign| sign.trim_start_matches('.'));
    signs.find(|sign| !sign.is_empty()).unwrap_or_default()
}

#[cold]
fn decorated(text: &str) -> Option<Readings> {
    if text.len() > 400 {
        return None;
    }
    let text: String = text.chars().map(ordinary).collect();
    let mut rest = text.strip_prefix('\'').unwrap_or(&text);
    let (mut minuses, mut percent, mut currency) = (0, false, false);
    loop {
        rest = rest.trim();
        if matches!(rest, "-" | "--") && minuses == 0 {
            return Some(Readings { point: Some(0.0), comma: Some(0.0) });
        }
        let around = |sign: &str| rest.strip_prefix(sign).or_else(|| rest.strip_suffix(sign));
        let bracketed = rest.strip_prefix('(').and_then(|inner| inner.strip_suffix(')'));
        rest = if let Some(inner) = CURRENCIES.iter().find_map(|c| around(c)).filter(|_| !currency)
        {
            currency = true;
            inner
        } else if let Some(inner) = rest.strip_suffix('%').filter(|_| !percent) {
            percent = true;
            inner
        } else if let Some(inner) = bracketed.or_else(|| around("-")) {
            minuses += 1;
            inner
        } else {
            break;
        };
    }
    let rest = rest.strip_prefix('+').unwrap_or(rest);
    let (mantissa, exponent) = match rest.split_once(['e', 'E']) {
        Some((mantissa, exponent)) => (mantissa, i32::from(exponent.parse::<i16>().ok()?)),
        None => (rest, 0),
    };
    let exponent = exponent - if percent { 2 } else { 0 };
    let sign = *["", "-"].get(minuses)?;
    let reading = |decimal, thousands| {
        let exponent = exponent - fraction(mantissa, decimal, thousands)?.len() as i32;
        let digits: String = mantissa.chars().filter(char::is_ascii_digit).collect();
        let number: f64 = format!("{sign}{digits}e{exponent}").parse().ok()?;
        number.is_finite().then_some(number + 0.0)
    };
    Some(Readings { point: reading('.', ','), comma: reading(',', '.') })
}

/// The keyboard's form of a typographic or full-width character.
pub fn ordinary(letter: char) -> char {
    match letter {
        '\u{ff01}'..='\u{ff5e}' => char::from((u32::from(letter) - 0xfee0) as u8),
        '−' | '–' | '—' | '‐' | '‑' => '-',
        '’' => '\'',
        _ if letter.is_whitespace() => ' ',
        _ => letter,
    }
}

/// The digits after the decimal sign, if those before it are in threes, or in twos before a last
/// three as in India.
fn fraction(text: &str, decimal: char, thousands: char) -> Option<&str> {
    let are_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let (whole, fraction) = text.split_once(decimal).unwrap_or((text, ""));
    let mut groups = whole.split([thousands, ' ', '\'']);
    let first = groups.next()?;
    if let Some(last) = groups.next_back() {
        let all = |size| groups.clone().all(|group| group.len() == size && are_digits(group));
        let leads = (1..=3).contains(&first.len()) && !first.starts_with('0');
        if !(leads
            && last.len() == 3
            && are_digits(last)
            && (all(3) || (all(2) && first.len() < 3)))
        {
            return None;
        }
    }
    (are_digits(first) && are_digits(fraction) && first.len() + fraction.len() > 0)
        .then_some(fraction)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_spelling_has_its_readings() {
        for (text, point, comma) in [
            ("1234", Some(1234.0), Some(1234.0)),
            ("-12.50", Some(-12.5), None),
            ("1.234", Some(1.234), Some(1234.0)),
            ("0.234", Some(0.234), None),
            ("1,234", Some(1234.0), Some(1.234)),
            ("1,234,567.5", Some(1_234_567.5), None),
            ("12,34,567", Some(1_234_567.0), None),
            ("1.234,5 €", None, Some(1234.5)),
            ("1\u{a0}234,5", None, Some(1234.5)),
            ("CHF 1'234.50", Some(1234.5), None),
            ("$ (200)", Some(-200.0), Some(-200.0)),
            ("($200)", Some(-200.0), Some(-200.0)),
            ("200-", Some(-200.0), Some(-200.0)),
            ("−7.1%", Some(-0.071), None),
            ("1.5E+03", Some(1500.0), None),
            ("$ -", Some(0.0), Some(0.0)),
            ("１２", Some(12.0), Some(12.0)),
        ] {
            assert_eq!(read(text), Readings { point, comma }, "{text}");
        }
    }

    #[test]
    fn a_word_of_digits_is_read_as_its_bytes_are() {
        let letters = b"0123456789012345678909..../:,- \x00\xae\xb5\xff";
        let pick = |seed| letters[crate::scalar::scramble(seed) as usize % letters.len()];
        let mut amounts = 0;
        for seed in 0..200_000 {
            let mut digits: Vec<u8> = (0..3 + seed % 5).map(|at| pick(seed * 8 + at)).collect();
            digits.push(b'0' + (seed / 5 % 10) as u8);
            assert_eq!(at_once(&digits), one_by_one(&digits), "{digits:?}");
            amounts += usize::from(at_once(&digits).is_some());
        }
        assert!(amounts > 20_000);
    }

    #[test]
    fn near_misses_are_not_amounts() {
        for text in ["", "$", "1,2,3", "12 34", "(-5)", "1e999", "inf", "12-24", "5k", "1.2.3", "."]
        {
            assert_eq!(read(text), Readings::default(), "{text}");
        }
    }
}
