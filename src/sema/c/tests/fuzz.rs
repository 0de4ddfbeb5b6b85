//! Real C with its tokens deleted, repeated, swapped and cut off must never stop the front end.

use super::{analysed, source};
use crate::sema::Settings;
use crate::syntax::source::Kind;

const SEEDS: &[&str] = &[
    include_str!("../../../../tests/verdicts/c/builtins.c"),
    include_str!("../../../../tests/verdicts/c/declarations.c"),
    include_str!("../../../../tests/verdicts/c/initialisers.c"),
    include_str!("../../../../tests/verdicts/c/statements.c"),
];

/// `QCP_FUZZ_ROUNDS` asks for a longer run.
#[test]
fn mangled_text_gets_an_answer() {
    let rounds = std::env::var("QCP_FUZZ_ROUNDS").map_or(150, |rounds| rounds.parse().unwrap());
    let (mut random, mut bodies, mut errors) = (fastrand::Rng::with_seed(1), 0, 0);
    for seed in SEEDS {
        let original = source("gcc", seed);
        let last = original.tokens.len() - 1;
        for _ in 0..rounds {
            let mut mangled = original.clone();
            // Annotations know the indices of their tokens, so a token is removed by making it a pragma.
            let mut pick = || {
                std::iter::repeat_with(|| random.usize(..last))
                    .find(|index| original.tokens[*index].kind != Kind::Annotation)
                    .unwrap()
            };
            for _ in 0..1 + pick() % 40 {
                let (target, other) = (pick(), pick());
                let alike =
                    (other..last).find(|index| original.tokens[*index].kind == original.tokens[target].kind);
                match pick() % 8 {
                    0 => mangled.tokens[target].kind = Kind::Pragma,
                    1 => mangled.tokens.swap(target, other),
                    _ => mangled.tokens[target] = original.tokens[alike.unwrap_or(other)],
                }
            }
            if random.u8(..4) == 0 {
                let end = random.usize(..last);
                mangled.tokens.drain(end..last);
                mangled.annotations.retain(|annotation| annotation.token < end);
            }
            let found = analysed(&mut mangled, &Settings::default(), random.bool(), |unit| {
                (unit.coverage.len(), unit.diagnostics.len())
            });
            (bodies, errors) = (bodies + found.0, errors + found.1);
        }
    }
    assert!(bodies > rounds && errors > rounds, "{bodies} bodies were lowered, with {errors} errors");
}
