//! A judgement on a template's item leaves the page adding up, or says that it does not.

use crate::awkward::run;

const AGES: &str = "12,24,36,48";
const ROWS: [&str; 4] =
    ["2020,100,200,255,280", "2021,120,220,270,", "2022,80,180,,", "2023,100,,,"];
const PATTERN: &str = "input pattern by age = [12: 40%, 24: 75%, 36: 90%, 48: 100%]";

const PROJECTIONS: [&str; 13] = [
    "chain_ladder(t)",
    "completed_square(t)",
    "expected_loss(t, 400, 75%)",
    "bornhuetter_ferguson(t, 300)",
    "benktander(t, 300)",
    "cape_cod(t, 400)",
    "case_development(t, 300 - t)",
    "frequency_severity(t, only(10, known(t)))",
    "interim_ladder(t, pattern)",
    "interim_bf(t, pattern, 300)",
    "interim_cape_cod(t, pattern, 400)",
    "mack(t)",
    "one_year(t)",
];

#[test]
fn every_projection_adds_up_or_names_the_item_to_judge() {
    for call in PROJECTIONS {
        let mut warned = 0;
        for (item, other) in [("ultimate", "reserve"), ("reserve", "ultimate")] {
            let definition = format!(
                "{PATTERN}\nexhibit e = {call} except {item}[year: 2023] = 222 because \"Large\""
            );
            let outcome = run(AGES, &ROWS, &definition).exits(0);
            let values = outcome.values();
            let [latest, reserve, ultimate] =
                ["e.latest", "e.reserve", "e.ultimate"].map(|name| values.number(name, "Total"));
            if (latest + reserve - ultimate).abs() < 1e-6 {
                assert_eq!(outcome.err, "", "{definition}");
            } else {
                outcome.says(&["warning[judgement_apart]", &format!("judge `{other}` instead")]);
                warned += 1;
            }
        }
        assert_eq!(warned, 1, "{call}");
    }
}

#[test]
fn a_judged_unpaid_amount_is_paid_out() {
    let definition = format!(
        "{PATTERN}\nexhibit e = cash_flows(t, chain_ladder(t).reserve, pattern)
           except unpaid_now[year: 2023] = 240 because \"Large\"
         let first = e.payment[2023, 2024]"
    );
    let outcome = run(AGES, &ROWS, &definition).exits(0);
    assert!((outcome.values().number("first", "") - 140.0).abs() < 1e-9);
    assert_eq!(outcome.err, "");
}

#[test]
fn honest_judgements_and_pairs_get_no_warning() {
    let definition = "
        exhibit both = chain_ladder(t)
          except ultimate[year: 2023] = 300 because \"Large\"
          except reserve[year: 2023] = 200 because \"Large\"
        exhibit closed = cape_cod(t, 400) except reserve[year: 2021] = 0 because \"All closed\"
        exhibit salvage = chain_ladder(t) except cdf[year: 2020] = 0.9 because \"Recoveries\"
        let slow = volume_weighted(t) except [age: 12] = 6 because \"Benchmark\"
        exhibit benchmark = chain_ladder(t, slow)
        axis other = year
        let pairs = latest(t) * latest(t)[year: other]
        axis pay_year = 2020..2023
        let lag = latest(t) * (pay_year - year)
        axis scenario = 1..2
        input rates by scenario = [1: 2%, 2: 4%]
        let by_scenario = discount_factor(3, rate: rates)
        axis term = [1, 3]
        let by_term = discount_factor(term, rate: term / 100)
        exhibit ratios by year {
          column a = latest(t) total sum
          column b = 50 total sum
          column share = min(a / b, 4) total same
          column excess = max(a - b, 0) total same
        }";
    assert_eq!(run(AGES, &ROWS, definition).exits(0).err, "");
}

#[test]
fn an_average_of_links_from_zero_is_not_doubted_beside_a_judgement() {
    let rows = ["2020,100,200,210,220", "2021,0,0,900,", "2022,80,180,,", "2023,100,,,"];
    let definition = "let f = volume_weighted(t) except [age: 36] = 1.01 because \"Selected\"
        exhibit e = chain_ladder(t, if age == 12 then 1.2 else f)";
    let outcome = run(AGES, &rows, definition).exits(0);
    assert!(!outcome.err.contains("factor_size"), "{}", outcome.err);
}
