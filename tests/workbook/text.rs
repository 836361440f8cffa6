//! Users' text stays text, wherever it is written.

use calamine::Data;

use crate::common::{Folder, office};

const AWKWARD: [&str; 12] = [
    "=1+1",
    "@x",
    "+1+1",
    "007",
    "1e5",
    "TRUE",
    "#N/A",
    "a<b>&c",
    "it's \"so\"",
    "\u{1b}[31mred",
    "Data!A1",
    "_x000D_",
];

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}

fn folder() -> Folder {
    let mut definition = format!(
        "workbook \"=A&B\"\naxis label = [{}]\ninput k = 1 because \"=2+2\"\n",
        AWKWARD.map(quoted).join(", ")
    );
    definition += "exhibit all \"All\" by label { column echo = if k > 0 then label else \"none\" column n = k * position(label) }\n";
    for (index, text) in AWKWARD.map(quoted).iter().enumerate() {
        definition += &format!(
            "exhibit e{index} {text} by label {{ column c {text} = all.n except [{text}] = 2.5 because {text} note {text} chart {text} = c }}\n"
        );
        definition += &format!("check {text}: e{index}.c > 0\n");
    }
    Folder::with(&definition)
}

#[test]
fn in_cells_sheet_names_and_charts() {
    let book = folder().build("main.exh");
    let recalculated = office::recalculate(std::slice::from_ref(&book));
    for (index, text) in AWKWARD.into_iter().enumerate() {
        let label = book.find("All", text);
        let echo = ("All".to_owned(), label.1, 1);
        assert_eq!([&book.values[&label], &book.values[&echo]], [&Data::String(text.into()); 2]);
        assert!(!book.formulas.contains_key(&label) && book.formulas.contains_key(&echo));
        assert_eq!(book.values[&(book.sheets[index + 2].clone(), 0, 0)], Data::String(text.into()));
        assert!(
            !book
                .part(&format!("xl/charts/chart{}.xml", index + 1))
                .contains(&format!("<c:f>{}</c:f>", text.trim_start_matches('=')))
        );
    }
    assert!(
        book.sheets.contains(&"=1+1".to_owned()) && book.sheet_xml("All").contains("=A&amp;&amp;B")
    );
    for found in recalculated.unwrap_or_default() {
        assert_eq!(office::stale_caches(&book, &found), [""; 0]);
    }
}

#[test]
fn in_csv_and_on_the_terminal() {
    let folder = folder();
    let values = folder.eval();
    assert_eq!(values.get("all.echo", "'=1+1"), Some("'=1+1"));
    assert_eq!(values.get("all.echo", "'@x"), Some("'@x"));
    assert_eq!(values.get("all.echo", "007"), Some("007"));
    folder.run(&["build", "main.exh"]).exits(0);
    folder.run(&["verify", "main.xlsx"]).exits(0);
    folder.write("failing.exh", "check \"\u{1b}[31mred\": false");
    for arguments in
        [&["eval", "main.exh"][..], &["check", "failing.exh"], &["explain", "main.xlsx", "All!B15"]]
    {
        let outcome = folder.run(arguments);
        let said = outcome.out + &outcome.err;
        assert!(said.contains("[31mred") && !said.contains('\u{1b}'), "{said}");
    }
}

#[test]
fn a_written_label_wins_even_if_it_is_the_name_in_words() {
    let definition = "triangle paid by year, age from \"paid.csv\"
        exhibit e by year { column reserve \"Reserve\" = chain_ladder(paid).reserve }";
    let book = Folder::with(definition).build("main.exh");
    assert_eq!(book.number(&book.at("E", "2023", "Reserve")), Some(64.0));
}
