use crate::common::{Folder, eval, refused};
use crate::{refused_with_paid, with_paid};

#[test]
fn arguments_go_by_position_name_or_default() {
    eval("fn f(x, k = 2, m = k * 10) = x + k + m\nlet a = f(1)\nlet b = f(1, m: 0)\nlet c = f(k: 1, x: 1)").has("a", "23").has("b", "3").has("c", "12");
    refused(
        "fn f(x, step = 1) = x\nlet a = f(1, stpe: 2)",
        &["has no `stpe:`", "did you mean `step`?"],
    );
    refused("fn f(x) = x\nlet a = f()", &["`f` needs `x`"]);
    refused("fn f(x) = x\nlet a = f(1, 2)", &["too many"]);
}

#[test]
fn a_body_holds_workings_axes_and_preconditions() {
    let spread = "fn spread(x[k]) {\n axis other = k\n require \"Must be positive\": x > 0\n let gap = x - x[k: other]\n return max(gap, over: other)\n}\n";
    with_paid(&format!("{spread}let v = spread(latest(paid))")).has("v", "2021=100 2022=70 2023=0");
    refused_with_paid(&format!("{spread}let v = spread(-latest(paid))"), &["Must be positive"]);
}

#[test]
fn roles_bind_whatever_the_axes_are_called_and_others_pass_through() {
    let folder = Folder::with(
        "triangle t by line, ay: \"AY\", lag from \"long.csv\" (value: \"paid\")
         fn newest(x[origin, age]) = x[origin: last(origin), age: first(age)]
         fn total_of(x, along) = sum(x, over: along)
         let a = newest(2 * t)
         let b = total_of(a, line)",
    );
    let values = folder
        .file(
            "long.csv",
            "line,AY,lag,paid\nA,1,1,1\nA,1,2,2\nA,2,1,3\nB,1,1,4\nB,1,2,5\nB,2,1,6\n",
        )
        .eval();
    values.has("a", "A=6 B=12").has("b", "18");
    refused_with_paid("let v = latest(latest(paid))", &["one age axis", "main.exh:2:9"]);
}

const DEVELOP: &str = "
exhibit develop(losses[origin, age], factors = volume_weighted(losses), tail = blank) \"Development\" by origin {
  column latest \"Latest\" = latest(losses) total sum
  column cdf \"Factor to ultimate\" = to_ultimate(factors, tail)[age: latest_age(losses)] format \"0.000\"
  column ultimate \"Ultimate\" = latest * cdf total sum
  column reserve \"Ultimate less latest\" = ultimate - latest total sum
}
";

#[test]
fn a_template_makes_an_exhibit() {
    let values = with_paid(&format!(
        "{DEVELOP}exhibit plain = develop(paid)
         exhibit chosen \"Paid\" = develop(paid, factors: only(2, age < 36), tail: 1.05)
         let unseen = total(develop(paid).reserve)
         exhibit shown(ultimate) by year {{ column ultimate }}
         exhibit again = shown(plain.ultimate)"
    ));
    values
        .has("plain.ultimate", "2021=180 2022=180 2023=144 Total=504")
        .has("chosen.cdf", "2021=1.05 2022=2.1 2023=4.2");
    values.has("unseen", "94").has("again.ultimate", "2021=180 2022=180 2023=144");
}

#[test]
fn three_kinds_of_name_never_collide() {
    eval("fn a(x) = x + 1\nexhibit a { figure b = 10 }\nlet a = 100\nlet v = a(a) + a.b")
        .has("v", "111");
    refused("let a = 1\ninput a = 2", &["defined twice"]);
}

#[test]
fn a_users_definition_wins_and_never_alters_the_library() {
    let values = with_paid(
        "fn latest_age(t) = 12\nfn sum(x) = 7\nlet a = latest_age(paid) + sum(1)\nlet b = latest(paid)\nlet c = volume_weighted(paid)",
    );
    values.has("a", "19").has("b", "2021=180 2022=150 2023=80").has("c", "12=1.5 24=1.2");
}

#[test]
fn a_function_does_not_see_its_callers_names_or_rows() {
    refused_with_paid(
        "fn f() = inner\nexhibit e by year { let inner = 1 column c = f() }",
        &["nothing is called `inner`"],
    );
    with_paid("fn f(x) = sum(x)\nexhibit e by year { figure c = f(paid[year: 2021]) }")
        .has("e.c", "430");
}

#[test]
fn endless_and_doubling_calls_are_refused() {
    refused(
        "fn f(x) = f(x + 1) + f(x + 2)\nlet v = f(1)",
        &["limited to a depth of 64", "recurrence"],
    );
}

#[test]
fn imports_are_relative_to_their_file_and_read_once() {
    let folder =
        Folder::with("import \"firm/a.exh\"\nimport \"firm\\b.exh\"\nlet v = twice(rates.x)");
    let folder = folder
        .file("firm/a.exh", "import \"b.exh\"\nfn twice(x) = 2 * x")
        .file("firm/b.exh", "table rates from \"r.csv\"");
    folder.file("firm/r.csv", "x\n4\n").eval().has("v", "8");
    Folder::with("import \"a.exh\"")
        .file("a.exh", "import \"./main.exh\"")
        .refusal()
        .says(&["imports itself", "a.exh:1"]);
    refused(
        "import \"firm.exh\"\nlet v = f(1)",
        &["cannot read `firm.exh`: there is no such file"],
    );
}

#[test]
fn an_input_is_made_of_literals() {
    refused("let a = 1\ninput b = a + 1", &["must be made of literals", "`let`"]);
}

#[test]
fn a_function_that_is_never_called_may_bring_in_names_and_must_spell_its_own() {
    crate::common::eval(
        "axis trial = trials(10, seed: 1)
         fn losses(n) = random_sum(normal(5, 1, over: (trial, claim)), n, each: claim)
         fn best(y) = minimize((x - y) ^ 2, x, 0, 9)
         let v = 1",
    )
    .has("v", "1");
    crate::common::refused(
        "axis k = 1..2\nfn f(x) = x except [k: frist] = 1 because \"Why\"",
        &["nothing is called `frist`"],
    );
}

#[test]
fn a_long_chain_of_imports_is_not_called_a_circle() {
    let folder = crate::common::Folder::with("import \"0.exh\"");
    (0..101)
        .for_each(|at| folder.write(&format!("{at}.exh"), format!("import \"{}.exh\"", at + 1)));
    folder.refusal().says(&["imports are limited to a depth of 100"]);
}
