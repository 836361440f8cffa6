//! Triangles of awkward shapes, through the chain ladder.

use crate::common::Folder;
use crate::triangle;

fn developed(file: &str, options: &str) -> Folder {
    triangle(file, options).and("let f = volume_weighted(t)\nexhibit e = chain_ladder(t)")
}

#[test]
fn a_true_zero_is_an_amount() {
    developed("year,12,24,36\n2021,0,50,60\n2022,100,150\n2023,80\n", "")
        .and("let ratios = link_ratios(t)")
        .quiet()
        .has("f", "12=2 24=1.2")
        .has("ratios", "2021|24=1.2 2022|12=1.5")
        .has("e.ultimate", "2021=60 2022=180 2023=192 Total=432");
}

#[test]
fn a_zero_on_the_diagonal_is_the_latest_amount() {
    developed("year,12,24,36\n2021,100,150,180\n2022,100,150\n2023,0\n", "")
        .and("let bf = e.latest + 180 * (1 - 1 / e.cdf)")
        .quiet()
        .has("e.ultimate", "2021=180 2022=180 2023=0 Total=360")
        .has("bf", "2021=180 2022=180 2023=80");
}

#[test]
fn early_cells_that_were_never_recorded_are_blank() {
    developed("year,12,24,36\n2021,,200,220\n2022,100,150\n2023,80\n", "")
        .and("let steps = incremental(t)[year: 2021]")
        .quiet()
        .has("f", "12=1.5 24=1.1")
        .has("steps", "36=20");
}

#[test]
fn negatives_develop_like_any_amount() {
    developed("y,12,24,36,48\n2020,100,150,140,140\n2021,-20,30,25\n2022,120,180\n2023,(10)\n", "")
        .eval()
        .has("f", "12=1.8 24=0.916666667 36=1")
        .has("e.ultimate", "2020=140 2021=25 2022=165 2023=-16.5 Total=313.5");
}

#[test]
fn a_year_may_end_in_june() {
    let file = "year,age,amount\n2021-08-10,2021-09-01,60\n2022-03-05,2022-06-30,40\n\
        2022-03-05,2022-07-01,50\n2022-07-01,2023-06-30,120\n";
    for end in ["\"June\"", "6", "\"06-30\"", "\"30 June\"", "2023-06-30"] {
        developed(file, &format!("incremental: true, grain: \"year\", year_end: {end}"))
            .quiet()
            .has("t", "2022|12=100 2022|24=150 2023|12=120")
            .has("e.ultimate", "2022=150 2023=180 Total=330");
    }
}

#[test]
fn mid_year_valuations_count_back() {
    let by_age = "year,6,18,30\n2021,40,120,150\n2022,50,150\n2023,60\n";
    let by_date =
        "year,2021-06-30,2022-06-30,2023-06-30\n2021,40,120,150\n2022,,50,150\n2023,,,60\n";
    let payments = "year,age,paid\n2021-02-01,2021-06-30,40\n2021-09-01,2021-10-05,80\n\
        2021-03-01,2022-07-01,30\n2022-01-09,2022-02-01,50\n2022-05-01,2023-06-30,100\n\
        2023-01-01,2023-01-01,60\n2023-01-01,2023-07-01,999\n";
    let listing = "incremental: true, grain: \"year\", as_of: 2023-06-30";
    for (file, options) in [(by_age, ""), (by_date, ""), (payments, listing)] {
        developed(file, options)
            .quiet()
            .has("f", "6=3 18=1.25")
            .has("e.ultimate", "2021=150 2022=187.5 2023=225 Total=562.5");
    }
}

const PARTIAL: [&str; 4] = [
    "year,age,paid\n2021,12,100\n2021,24,150\n2021,30,160\n2022,12,110\n2022,18,140\n2023,6,45\n",
    "year,6,12,18,24,30\n2021,,100,,150,160\n2022,,110,140\n2023,45\n",
    "year,2021-12-31,2022-12-31,2023-06-30\n2021,100,150,160\n2022,,110,140\n2023,,,45\n",
    "year,12,24,30\n2021,100,150,160\n2022,110,140\n2023,45\n",
];

#[test]
fn a_partial_last_diagonal_is_refused_or_left_out() {
    for file in PARTIAL {
        for options in ["", "incremental: true"] {
            developed(file, options).refusal().says(&["is partial", "`as_of: 2022-12-31`"]);
        }
        developed(file, "as_of: 2022-12-31").quiet().has("f", "12=1.5");
    }
}

#[test]
fn a_partial_last_diagonal_can_be_interpolated() {
    let model = "axis whole = 12..24 step 12
        triangle annual by year, whole = t[age: whole]
        let f = volume_weighted(annual)
        let at_24 = t[year: 2021, age: 24] / t[year: 2021, age: 30]
        let at_12 = at_24 / f[12]
        let share = if age < 12 then at_12 * age / 12
          else if age < 24 then at_12 + (at_24 - at_12) * (age - 12) / 12 else 1
        let u = latest(t) / share[age: latest_age(t)]";
    for file in &PARTIAL[..3] {
        let values = triangle(file, "grain: (\"year\", \"quarter\")").and(model).eval();
        values.has("f", "12=1.5").has("u", "2021=160 2022=179.2 2023=144");
    }
}

#[test]
fn annual_origins_may_have_quarterly_ages() {
    for ages in ["3,6,9,12,15,18", "1,2,3,4,5,6"] {
        developed(&format!("year,{ages}\n2022,10,30,60,100,120,130\n2023,20,60\n"), "")
            .and("let before = diagonal(t, back: 1)")
            .quiet()
            .has("before", "2022=120 2023=20")
            .has("e.ultimate", "2022=130 2023=260 Total=390");
    }
}

#[test]
fn there_may_be_more_origins_than_ages() {
    developed("year,12,24\n2020,100,150\n2021,100,170\n2022,100,160\n2023,100\n", "")
        .quiet()
        .has("e.ultimate", "2020=150 2021=170 2022=160 2023=160 Total=640");
}

#[test]
fn one_row_or_one_cell_is_a_triangle() {
    developed("year,12,24,36\n2021,100,150,180\n", "")
        .quiet()
        .has("e.ultimate", "2021=180 Total=180");
    triangle("year,12\n2023,100\n", "")
        .and("axis age = 12..36 step 12\ninput given by age = [12: 1.5, 24: 1.2, 36: blank]")
        .and("exhibit e = chain_ladder(t, factors: given)")
        .quiet()
        .has("e.ultimate", "2023=180 Total=180");
}

#[test]
fn one_date_shows_that_all_have_the_day_first() {
    let file = "year,age,amount\n01/04/2023,30/06/2023,100\n01/04/2023,30/09/2023,150\n\
        01/07/2023,30/09/2023,120\n";
    developed(file, "").quiet().has("e.ultimate", "2023Q2=150 2023Q3=180 Total=330");
}

#[test]
fn a_quiet_period_is_zero() {
    let file = "year,age,amount\n2021,12,100\n2021,36,30\n2022,12,100\n2022,24,20\n2023,12,50\n";
    developed(file, "incremental: true")
        .quiet()
        .has("t", "2021|12=100 2021|24=100 2021|36=130 2022|12=100 2022|24=120 2023|12=50")
        .has("e.ultimate", "2021=130 2022=156 2023=71.5 Total=357.5");
}

#[test]
fn a_row_that_stops_short_is_warned_of() {
    developed("year,12,24,36\n2021,100,150,180\n2022,100\n2023,80\n", "")
        .warns(&["2022 does not reach the latest diagonal"])
        .has("e.ultimate", "2021=180 2022=180 2023=144 Total=504");
}

#[test]
fn a_square_of_projections_is_warned_of_and_can_be_cut() {
    let file = "year,12,24,36\n2021,100,150,180\n2022,100,150,170\n2023,80,110,130\n";
    developed(file, "").warns(&["nothing is left to develop", "`as_of: 2023-12-31`"]);
    let valued = developed(file, "").and("workbook \"W\" (valuation: 2023-12-31)");
    for cut in [developed(file, "as_of: 2023-12-31"), valued] {
        cut.quiet().has("e.ultimate", "2021=180 2022=180 2023=144 Total=504");
    }
}

#[test]
fn a_whole_diagonal_can_be_excluded() {
    triangle("year,12,24,36\n2021,100,150,180\n2022,100,200\n2023,80\n", "")
        .and("let used = links(t) except [where: calendar_year(t) == 2022] = false because \"Odd\"")
        .and("let f = volume_weighted(t, using: used)")
        .warns(&["warning", "24"])
        .has("f", "12=1.5 24=1");
}
