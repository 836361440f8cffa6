//! `runoff graph`.

use regex::Regex;

use crate::common::Folder;

const REVIEW: &str = r#"
triangle paid "Paid" by year, age from "paid.csv"
input tail = 1.05
let factors = volume_weighted(paid)
exhibit results "Results" = chain_ladder(paid, factors, tail)
exhibit summary { figure all = total(results.reserve) / 0 }
"#;

fn graph(definition: &str, options: &[&str]) -> String {
    Folder::with(definition).run(&[&["graph", "main.exh"], options].concat()).exits(0).out
}

#[test]
fn by_exhibit_passes_through_workings() {
    let drawn = graph(REVIEW, &[]);
    let box_of =
        Regex::new(r"(n\d) \[label=<(\w+)<br/><font [^>]*>(\w+)</font>>, shape=(\w+).*").unwrap();
    let expected = "
  n0 Paid paid cylinder
  n1 Tail tail note
  n2 Results results box
  n3 Summary summary box
  n0 -> n2
  n1 -> n2
  n2 -> n3
}
";
    let bare = box_of.replace_all(&drawn, "$1 $2 $3 $4");
    assert!(bare.starts_with("digraph {") && bare.ends_with(&format!("]{expected}")), "{drawn}");
}

#[test]
fn by_item_groups_an_exhibits_items_and_folds_in_their_totals() {
    let drawn = graph(REVIEW, &["--by", "item", "--format", "mermaid"]);
    assert!(
        drawn.contains("  subgraph g3 [\"Results<br>results\"]\n    n3[\"Latest<br>latest\"]\n"),
        "{drawn}"
    );
    let mut arrows: Vec<String> = drawn
        .lines()
        .filter(|line| line.contains("-->"))
        .map(|line| line.replace([' ', 'n', '-'], ""))
        .collect();
    arrows.sort();
    assert_eq!(arrows, ["0>2", "0>3", "0>4", "1>4", "2>4", "3>5", "3>6", "4>5", "5>6", "6>7"]);
}

#[test]
fn a_label_stays_text() {
    let definition = r#"input x "a"" ] \N <b>&lt; `c` %%{init}" = 1"#;
    let dot = graph(definition, &[]);
    assert!(
        dot.contains(r#"label=<a" &#93; \\N &#60;b&#62;&#38;lt; `c`<br/>%%{init}<br/>"#),
        "{dot}"
    );
    let escaped = "a#34; #93; #92;N #60;b#62;#38;lt#59; #96;c#96; #37;#37;#123;init#125;<br>x";
    assert!(graph(definition, &["--format", "mermaid"]).contains(escaped));
}

#[test]
fn an_unknown_name_stops_it() {
    assert_eq!(
        Folder::with("let x = y").run(&["graph", "main.exh"]).exits(2).says(&["`y`"]).out,
        ""
    );
}
