//! Lemmas are proved by induction, and a false one never is.

use crate::support::Sandbox;

const LEMMAS: &str = "
struct box { struct box *inner; };
/*@ Predicate nest(struct box *b, n: Z) = b == NULL && n == 0 && emp || b != NULL && nest(b->inner, n - 1) */
/*@ Function twice(l: list Z): list Z = match l with nil => nil | cons(x, t) => cons(x, cons(x, twice(t))) end */
/*@ Lemma bad_leaks(b: Z, n: Z): nest(b, n) |-- emp */
/*@ Lemma ok_doubles(l: list Z): Zlength(twice(l)) == 2 * Zlength(l) */
/*@ Lemma bad_keeps(l: list Z): Zlength(twice(l)) == Zlength(l) */
";

/// Each lemma with whether it was proved on no assumption.
fn verdicts(text: &str) -> Vec<(String, bool)> {
    let run = Sandbox::new(&[("lemmas.c", text)]).sh("qcp verify --format json --no-cache lemmas.c");
    let verdict = |result: &serde_json::Value| {
        let is_free = result["assumes"].as_array().unwrap().is_empty();
        (result["name"].as_str().unwrap().to_owned(), result["status"] == "proved" && is_free)
    };
    run.results().iter().map(verdict).collect()
}

#[track_caller]
fn check(text: &str) {
    let verdicts = verdicts(text);
    assert_eq!(verdicts.len(), text.matches("Lemma").count());
    for (name, is_proved) in verdicts {
        assert_eq!(is_proved, name.starts_with("ok_"), "{name}");
    }
}

#[test]
fn only_true_lemmas_are_proved() {
    check(LEMMAS);
    check(&LEMMAS.replace("|-- emp", "|-- nest(b, n) * nest(b, n)"));
    check(&LEMMAS.replace("bad_leaks", "ok_natural").replace("|-- emp", "|-- 0 <= n && nest(b, n)"));
}
