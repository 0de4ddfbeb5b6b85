//! No text makes a parser of ours, or the elaboration after it, panic or overflow its stack.

use super::{RULES, TYPES, analysed, rocq, source};

const CODE: &str = "typedef int word; int callee(int *p); int f(struct node *p, int n) { while (n > 0) n -= callee(&n); return n; }
/*@ Extern Coq (a : Z -> Assertion) (b : Z -> Assertion) (c : {A} -> Z -> list A -> Assertion) */
//@ include strategies \"r.strategies\"\n";

const SIDECAR: &str = "File \"t.c\"
Extern Coq Record r { first : Z ; second : list Z }
Extern Coq id := Z * option Z
Printing Coq Name a := M . a
Inductive tree { A } = Leaf | Node ( tree A , key : A , tree A )
Function depth { A } ( t : tree A ) : Z = match t with Leaf => 0 | Node ( l , _ , r ) => let k = depth ( l ) in k > 0 ? k : depth ( r ) end
Predicate all { A } ( own : Z -> A -> Assertion , struct node * p , l ) = p == NULL && l == nil ||
  exists x t , l == cons ( x , t ) && own ( p -> val , x ) * all ( own , p -> nx , t )
Lemma empty ( p , l ) : all ( fun q v => * ( word * ) q == v , p , l ) |-- forall i , l [ i ] == l [ i ]
Spec callee ( q ) high <= low With ( v : r ) Require * q == v . first Ensure * q == ( * q ) @ pre
Spec callee low Require data_at ( p , int , sizeof ( struct pt ) ) Ensure has_permission ( p )
Spec f With { A } ( x : A ) Require p -> val > g Ensure __return == p -> val @ pre
At f entry : n == n @ mark m
At f loop 1 : Inv Assert exists k , n @ m >= k by local
At f in loop 1 : Given k
At f after loop 1 : exists [ u ] w , n == u + w which implies field_addr ( p , node , nx ) != w";

fn mutated(text: &str, random: &mut fastrand::Rng) -> String {
    let mut words: Vec<&str> = text.split(' ').collect();
    for _ in 0..random.usize(1..4) {
        let (here, there) = (random.usize(..words.len()), random.usize(..words.len()));
        match random.u8(..5) {
            0 => drop(words.remove(here)),
            1 => words.insert(here, words[there]),
            2 => words.swap(here, there),
            3 => words[here] = words[there],
            _ => {
                words[here] =
                    &words[here][..words[here].char_indices().nth(random.usize(..4)).map_or(0, |(at, _)| at)]
            }
        }
    }
    words.join(" ")
}

#[test]
fn mutated_files() {
    let unit = source("gcc", &format!("{TYPES}{CODE}{}", rocq::declarations().replace("void f", "void h")));
    let files =
        [("s.qcp", SIDECAR), ("r.strategies", RULES), ("library.v", rocq::LIBRARY), ("base.v", rocq::BASE)];
    let whole = analysed(unit.clone(), &files);
    assert!(whole.diagnostics.is_empty(), "{:?}", whole.diagnostics);
    let rounds = std::env::var("QCP_FUZZ_ROUNDS").map_or(100, |rounds| rounds.parse().unwrap());
    let mut refused = 0;
    for seed in 0..rounds {
        let mut random = fastrand::Rng::with_seed(seed);
        let texts = files.map(|(_, text)| mutated(text, &mut random));
        let changed: Vec<_> =
            files.iter().zip(&texts).map(|((name, _), text)| (*name, text.as_str())).collect();
        refused += u64::from(!analysed(unit.clone(), &changed).diagnostics.is_empty());
    }
    assert!(refused > rounds / 2);
}

#[test]
fn deep_and_explosive_texts_are_refused() {
    let unit = source(
        "gcc",
        &format!(
            "{TYPES}{CODE}//@ Import Coq Require Import m\n//@ Extern Coq (d : Z)\nvoid h(void) /*@ Require emp Ensure emp */;"
        ),
    );
    let doubling = |step: &str| format!("let x = 1 in {} x == x", step.repeat(60));
    let mut bodies = vec![
        doubling("let x = x + x in "),
        doubling("let x = (x, x) in "),
        format!("let f = fun (x: Z) => x + x in {} f(1) > 0", "let f = fun x => f(f(x)) in ".repeat(8)),
    ];
    for piece in [
        "(",
        "- ",
        "1 + ",
        "1 * ",
        "f(",
        "exists x, ",
        "True => ",
        "match ",
        "(int)",
        "p->nx",
        "[",
        "(x: ",
        "(typeof(",
    ] {
        bodies.push(format!("{} 1 == 1", piece.repeat(5_000)));
    }
    for body in &bodies {
        let sidecar = format!("Lemma l: {body}");
        let (rules, library) =
            (format!("id: 1 priority: 1 left: {body}"), format!("Definition d := {body}."));
        let unit =
            analysed(unit.clone(), &[("s.qcp", &sidecar), ("r.strategies", &rules), ("m.v", &library)]);
        assert!(unit.diagnostics.iter().any(|error| &*error.at.file == "s.qcp"), "{}", &body[..40]);
    }
}
