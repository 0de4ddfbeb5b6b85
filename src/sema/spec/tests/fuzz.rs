//! No text in any of the five languages makes the front end panic, overflow its stack or hang.
//!
//! `QCP_FUZZ_SEEDS=FIRST..END` chooses the inputs, one for each seed and language. Nothing here catches a panic.

use std::ops::Range;
use std::path::Path;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use fastrand::Rng;

use super::{Beside, RULES, TYPES, analysed, rocq};
use crate::sema::Request;
use crate::sema::c::tests::{roomy, run};
use crate::syntax::source::Source;

/// Far longer than any input takes on a busy machine.
const PATIENCE: Duration = Duration::from_secs(120);

const CODE: &str = "typedef int word; int callee(int *p); int f(struct node *p, int n) { while (n > 0) n -= callee(&n); return n; }
/*@ Extern Coq (a : Z -> Assertion) (b : Z -> Assertion) (c : {A} -> Z -> list A -> Assertion) */
//@ include strategies \"r.strategies\"\n";

/// The macros are only used in annotations, so [`printed`] can stand in for the preprocessor.
const MACROS: &str = "#define TWICE(x) ((x) + (x))
#define JOIN(a, b) a ## b
#define ANY(first, ...) f2(first __VA_OPT__(,) __VA_ARGS__)
#define QUOTE(x) #x
#define MASK ((unsigned char)~0u << 4 | sizeof(long) > 4 ? 1ull : -1 / 2u)
#define AT ((int *)0x1000 + offsetof(struct pt, y[1]))
#if defined(TWICE) && (MASK2 + 'a' > 0x10 || !1 ? -1 : ~0u % 3)
//@ Function f2(a b: Z): Z = TWICE(TWICE(a)) * JOIN(1, 0) + MASK
#elif 1
//@ Lemma never: False
#endif
#pragma pack(push, 2)
struct tight { char c; int i : 5; } __attribute__((aligned(4)));
#pragma pack(pop)
int m(struct pt s, struct tight *t) /*@ Require ANY(s.x, s.y[1]) > AT && t->i == 1 Ensure t->i == 1 */ { return t->i; }
#undef TWICE\n";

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

/// What the seeds lack: the ends of ranges, things left open, and letters of several bytes.
const ODDITIES: &str = "0 -1 4294967296 18446744073709551615 0x 08 1e+ '\\377' L\"\\xffff\" \" ' /* */ // (* *) \\ \\\n \r \0 \u{e9} \u{209b} \u{feff} . ... :: # ## ? @ {} () [] void _ Type";

/// Words, runs of blanks, and single signs.
fn pieces(text: &str) -> Vec<&str> {
    let class = |letter: char| (letter.is_alphanumeric() || letter == '_', letter.is_whitespace());
    let (mut pieces, mut rest) = (Vec::new(), text);
    while let Some(first) = rest.chars().next() {
        let is_sign = class(first) == (false, false);
        let length =
            if is_sign { Some(first.len_utf8()) } else { rest.find(|next| class(next) != class(first)) };
        let piece;
        (piece, rest) = rest.split_at(length.unwrap_or(rest.len()));
        pieces.push(piece);
    }
    pieces
}

/// Mostly 1, since the first fault hides what comes after it.
fn few(random: &mut Rng) -> u32 {
    1 + random.u8(..).trailing_ones()
}

/// Half of all edits put one word for another, which mostly gets past the parser and tries what comes after it.
fn mutated(text: &str, donor: &str, random: &mut Rng) -> String {
    let (mut own, donor) = (pieces(text), pieces(donor));
    let is_word = |piece: &&str| piece.starts_with(char::is_alphanumeric);
    for _ in 0..few(random) {
        if own.is_empty() {
            break;
        }
        let mut stretch = |length: usize| {
            let start = random.usize(..length);
            start..length.min(start + random.usize(1..24))
        };
        let (here, there, given) = (stretch(own.len()), stretch(own.len()), stretch(donor.len()));
        match random.u8(..16) {
            0 => drop(own.remove(here.start)),
            1 => drop(own.drain(here)),
            2 => own.swap(here.start, there.start),
            3 => drop(own.splice(here.start..here.start, own[there].to_vec())),
            4 => drop(own.splice(here, donor[given].to_vec())),
            5 => drop(own.splice(here.clone(), own[here].repeat(random.usize(2..40)))),
            6 => own[here.start] = random.choice(ODDITIES.split(' ').collect::<Vec<_>>()).unwrap(),
            7 if random.u8(..4) == 0 => own.truncate(here.start),
            7 => own[here.start] = donor[given.start],
            choice => {
                let others = if choice < 14 { &own[there.start..] } else { &donor[given.start..] };
                let word = others.iter().copied().find(is_word);
                if let Some((place, word)) =
                    own[here.start..].iter_mut().find(|piece| is_word(piece)).zip(word)
                {
                    *place = word;
                }
            }
        }
    }
    own.concat()
}

/// `text` cut into code and comments, which alternate. A comment includes its marks.
fn code_and_comments(mut text: &str) -> Vec<&str> {
    let mut parts = Vec::new();
    while let Some(start) = [text.find("/*"), text.find("//")].into_iter().flatten().min() {
        let (code, rest) = text.split_at(start);
        let end =
            if rest.starts_with("//") { rest.find('\n') } else { rest[2..].find("*/").map(|end| end + 4) };
        let comment;
        (comment, text) = rest.split_at(end.unwrap_or(rest.len()));
        parts.extend([code, comment]);
    }
    parts.push(text);
    parts
}

/// What the preprocessor would print for a file whose code uses no macro. Running it would take most of the time.
fn printed(predefined: &str, text: &str) -> String {
    let parts = code_and_comments(text).into_iter().enumerate();
    let code: String = parts
        .map(|(index, part)| {
            if index % 2 == 0 { part.into() } else { format!(" {}", "\n".repeat(part.matches('\n').count())) }
        })
        .collect();
    let is_kept = |line: &&str| {
        !line.starts_with('#') || ["#define", "#undef", "#pragma"].iter().any(|kept| line.starts_with(kept))
    };
    let lines: Vec<&str> = code.lines().map(|line| Some(line).filter(is_kept).unwrap_or_default()).collect();
    format!("# 0 \"t.c\"\n# 0 \"<built-in>\"\n{predefined}# 1 \"t.c\"\n{}\n", lines.join("\n"))
}

/// The files of one input. The first is `t.c`.
type Input = Vec<(&'static str, String)>;

struct Seeds {
    predefined: String,
    /// Annotated C that is read without an error.
    programs: Vec<String>,
    /// A unit with a file in each of the other languages.
    project: Input,
}

impl Seeds {
    fn read() -> Self {
        let macros = String::from_utf8(run("gcc", &["-E", "-dM", "-xc"], Path::new("/dev/null"))).unwrap();
        let predefined =
            macros.lines().filter(|line| !line.contains("FLT")).flat_map(|line| [line, "\n"]).collect();
        let unit = format!("{TYPES}{CODE}{}", rocq::declarations().replace("void f", "void h"));
        let project = [
            ("t.c", &*unit),
            ("s.qcp", SIDECAR),
            ("r.strategies", RULES),
            ("library.v", rocq::LIBRARY),
            ("base.v", rocq::BASE),
        ];
        let project = project.map(|(name, text)| (name, text.to_owned())).into();
        let mut seeds = Self { predefined, programs: vec![format!("{TYPES}{MACROS}")], project };
        assert_eq!(seeds.errors(&seeds.project, false), [""; 0]);
        assert_eq!(seeds.errors(&vec![("t.c", seeds.programs[0].clone())], false), [""; 0]);
        let list = |folder: &Path| std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
        let folders = list(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/verdicts"));
        let mut files: Vec<_> = folders.flat_map(|folder| list(&folder)).collect();
        files.sort();
        let texts = files.iter().filter_map(|file| std::fs::read_to_string(file).ok());
        let sound: Vec<_> =
            texts.filter(|text| seeds.errors(&vec![("t.c", text.clone())], false).is_empty()).collect();
        assert!(sound.len() > 25, "only {} seeds are left", sound.len());
        seeds.programs.extend(sound);
        seeds
    }

    fn errors(&self, input: &Input, unfinished: bool) -> Vec<String> {
        let files: Vec<_> = input.iter().map(|(name, text)| (*name, text.as_str())).collect();
        let mut source = Source::new(printed(&self.predefined, files[0].1).as_bytes(), &Beside(&files));
        let unit = analysed(&mut source, &files, Request { wanted: None, unfinished, coverage: unfinished });
        let unread = unit.declarations.unread.into_keys().filter(|name| !rocq::stays_opaque(name));
        unit.diagnostics
            .into_iter()
            .map(|error| error.message)
            .chain(unread.map(|name| name.to_string()))
            .collect()
    }

    /// A program with edits in its code, or in its annotations.
    fn program(&self, in_annotations: bool, random: &mut Rng) -> Input {
        let mut pick =
            || &self.programs[if random.u8(..8) == 0 { 0 } else { random.usize(..self.programs.len()) }];
        let (own, donor) = (code_and_comments(pick()), code_and_comments(pick()));
        let editable = |parts: &[&str]| -> Vec<usize> {
            let is_wanted = |index: &usize| {
                if in_annotations { parts[*index].get(2..3) == Some("@") } else { index.is_multiple_of(2) }
            };
            (0..parts.len()).filter(|index| parts[*index].len() > 8).filter(is_wanted).collect()
        };
        let (places, donors) = (editable(&own), editable(&donor));
        let mut parts: Vec<String> = own.iter().map(|part| part.to_string()).collect();
        for _ in 0..few(random) {
            let (place, other) = (*random.choice(&places).unwrap(), *random.choice(&donors).unwrap());
            let (opening, rest) = own[place].split_at(if in_annotations { 3 } else { 0 });
            let inside = rest.strip_suffix("*/").unwrap_or(rest);
            let edited = mutated(inside, donor[other], random);
            parts[place] = [opening, &edited, &rest[inside.len()..]].concat();
        }
        vec![("t.c", parts.concat())]
    }

    /// The project with edits in one of the files whose name ends so.
    fn project(&self, ending: &str, donor: &str, random: &mut Rng) -> Input {
        let mut input = self.project.clone();
        let mut files: Vec<_> = input.iter_mut().filter(|(name, _)| name.ends_with(ending)).collect();
        let (_, text) = files.swap_remove(random.usize(..files.len()));
        *text = mutated(text, donor, random);
        input
    }
}

/// Prints the input if the thread panics.
struct Evidence<'e>(u64, &'e Input);

impl Drop for Evidence<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("seed {}: {:#?}", self.0, self.1);
        }
    }
}

fn chosen_seeds() -> Range<u64> {
    let Ok(range) = std::env::var("QCP_FUZZ_SEEDS") else { return 0..200 };
    let (first, end) = range.split_once("..").expect("QCP_FUZZ_SEEDS is FIRST..END");
    first.parse().unwrap()..end.parse().unwrap()
}

fn fuzz(language: &str, make: fn(&Seeds, &mut Rng) -> Input) {
    let (started, starts) = channel();
    let worker = roomy().spawn(move || {
        let seeds = Seeds::read();
        let is_refused = |seed: &u64| {
            started.send(*seed).unwrap();
            let mut random = Rng::with_seed(*seed);
            let input = make(&seeds, &mut random);
            let _evidence = Evidence(*seed, &input);
            !seeds.errors(&input, random.u8(..4) == 0).is_empty()
        };
        chosen_seeds().filter(is_refused).count()
    });
    let mut latest = None;
    loop {
        match starts.recv_timeout(PATIENCE) {
            Ok(seed) => latest = Some(seed),
            Err(RecvTimeoutError::Timeout) => panic!("{language}: seed {latest:?} hangs"),
            Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    let (refused, all) = (worker.unwrap().join().unwrap(), chosen_seeds().count());
    println!("{language}: {all} inputs, {refused} refused");
    assert!(
        all < 200 || (all / 4..all).contains(&refused),
        "the edits miss {language}, or leave nothing of it"
    );
}

#[test]
fn c() {
    fuzz("C", |seeds, random| seeds.program(false, random));
}

#[test]
fn annotations() {
    fuzz("annotations", |seeds, random| seeds.program(true, random));
}

#[test]
fn strategies() {
    fuzz("strategies", |seeds, random| {
        seeds.project(".strategies", include_str!("../../../../shims/safe_exec.strategies"), random)
    });
}

#[test]
fn sidecars() {
    fuzz("sidecars", |seeds, random| seeds.project(".qcp", include_str!("../prelude.qcp"), random));
}

#[test]
fn rocq_files() {
    fuzz("Rocq", |seeds, random| seeds.project(".v", rocq::LIBRARY, random));
}
