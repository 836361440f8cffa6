use crate::common::{Folder, refused};
use crate::refused_with_paid;

#[test]
fn an_error_marks_the_place_and_offers_a_repair() {
    let outcome = refused("input premium = 100\nlet expected = premum * 0.65", &[]);
    let expected = "\
error: nothing is called `premum`
 --> main.exh:2:16
  |
2 | let expected = premum * 0.65
  |                ^^^^^^
  |
  = help: did you mean `premium`?
";
    assert_eq!(outcome.err.trim_end(), expected.trim_end());
}

#[test]
fn all_independent_errors_come_at_once_and_no_others() {
    let outcome = refused(
        "let a = 1 +\nlet b = a + 1\nlet c = nope + sqr(2)\nlet d = c * 2\nlet e = 1 / 0\ntable t by k from \"none.csv\"\nlet f = t.x + k\nexhibit g {\n figure h = (1\n figure i = h + j\n}",
        &["main.exh:3:9", "did you mean `sqrt`?", "division by zero", "none.csv", "main.exh:10"],
    );
    assert_eq!(outcome.err.matches("error:").count(), 7, "{}", outcome.err);
}

#[test]
fn an_error_in_the_library_points_at_the_call() {
    let outcome = refused_with_paid(
        "let v = lognormal_quantile(1, 0.1, 100%)",
        &["main.exh:2:9", "probability between 0 and 1"],
    );
    assert!(!outcome.err.contains("library/"));
    refused_with_paid(
        "let v = volume_weighted(paid, using: 1)",
        &["main.exh:2:9", "true or false"],
    );
}

#[test]
fn a_function_that_nothing_calls_is_still_checked_for_its_names() {
    refused("fn f(amount) = amuont * sqr(2)", &["did you mean `amount`?", "did you mean `sqrt`?"]);
}

#[test]
fn mistakes_of_syntax_are_told_in_plain_words() {
    for (text, words) in [
        ("let a = (1 + 2", "`)`"),
        ("let a = \"open", "quote"),
        ("lett a = 1", "`let`"),
        ("let a = 1 < 2 < 3", "with `and`"),
        ("let if = 1", "if"),
        ("let a = if true then 1", "else"),
        ("exhibit e { figure f = 1", "}"),
        ("column c = 1", "exhibit"),
        ("let a = “Low”", "quote"),
    ] {
        let outcome = refused(text, &[words, "main.exh:1"]);
        assert!(!outcome.err.contains("k_") && !outcome.err.contains("EOI"), "{}", outcome.err);
    }
}

#[test]
fn a_slip_gets_the_name_that_was_meant() {
    refused_with_paid(
        "exhibit e by year { column ultimate = 1 }\nlet v = ultimate",
        &["did you mean `e.ultimate`?"],
    );
    refused_with_paid(
        "exhibit e by year { column ultimate = 1 }\nlet v = e.ultimat",
        &["did you mean `ultimate`?"],
    );
    refused_with_paid("let v = sum(paid, over: yaer)", &["did you mean `year`?"]);
    refused_with_paid("let v = average(paid)", &["`mean(x)`"]);
    refused("workbook \"W\" (subtitel: \"S\")", &["did you mean `subtitle`?"]);
    refused("let v = 1 format \"0.0\\\"\"", &["not a number format"]);
}

#[test]
fn a_file_that_is_not_text_is_refused() {
    Folder::new().file("main.exh", [0xff, 0xfe, 0x00]).refusal().says(&["UTF-8"]);
}

#[test]
fn a_long_chain_of_definitions_is_no_trouble() {
    let chain: String = (0..3000).map(|n| format!("let v{n} = v{} + 1\n", n + 1)).collect();
    let folder = Folder::with(&format!("{chain}input v3000 = 0"));
    folder.eval().has("v0", "3000");
    assert_eq!(folder.build("main.exh").formulas.len(), 3000);
}
