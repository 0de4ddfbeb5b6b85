//! `ARGUMENT_ROUNDS` sets the number of random cases. One in twenty is also put to gcc.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::process::Command;

use fastrand::Rng;

use super::response::Expander;
use super::*;

fn split(line: &str) -> Vec<OsString> {
    response::words(line.as_bytes(), Backslash::Escapes)
}

fn parse(words: &[OsString], directory: &Path) -> Arguments {
    Arguments::parse(words, directory, &|| Backslash::Escapes)
}

fn expand(argument: &str, directory: &Path) -> Vec<OsString> {
    Expander::new(directory, &|| Backslash::Escapes).expand(&[argument.into()])
}

#[track_caller]
fn check(line: &str, expected: &str) {
    let parsed = parse(&split(line), Path::new("/nowhere"));
    let output = parsed.sources.first().and_then(|source| parsed.output_of(source)).unwrap_or_default();
    let [sources, flags] = [&parsed.sources, &parsed.flags].map(|words| words.join(OsStr::new(" ")));
    assert_eq!(
        format!("{:?} [{}] [{}] {}", parsed.goal, sources.display(), flags.display(), output.display()),
        expected
    );
}

#[test]
fn arguments_are_sorted_by_role() {
    check("-c src/a.c -O2 -MD -MF a.c -I inc -o out.o", "Object [src/a.c] [-O2 -I inc] out.o");
    check("-S -c src/a.b.c -include b.c", "Assembly [src/a.b.c] [-include b.c] a.b.s");
    check("-xc a.txt -x none b.c c.S d.o -lm -undef", "Program [a.txt b.c] [-undef] a.out");
    check("-c a.c -Wp,-MMD,a.d -Wp,-D,X,-P -Xpreprocessor -C", "Object [a.c] [-Wp,-D,X] a.o");
    check("--compile a.c --output=b.o --include-directory x", "Object [a.c] [--include-directory x] b.o");
    check("-c -emit-llvm a.c -unheard-of value @missing", "Object [a.c] [-unheard-of value @missing] a.bc");
    check("-MM a.c -c", "Text [a.c] [] ");
}

#[test]
fn response_files_follow_gcc() {
    assert_eq!(split(r#" a\ b 'c\'d' "" e"f g"h "#), ["a b", "c'd", "", "ef gh"]);
    assert_eq!(
        response::words(b"'a\\b' \"c\\d\\\"\" e\\\nf", Backslash::AsInShell),
        ["a\\b", "c\\d\"", "ef"]
    );
}

#[test]
fn endless_and_huge_response_files_are_left_to_the_compiler() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    write("again", "@again");
    assert_eq!(expand("@again", folder.path()), ["@again"]);
    write("twice", &format!("@twice @twice {}", "x".repeat(1 << 20)));
    assert!(expand("@twice", folder.path()).len() < 100);
    std::fs::File::create(folder.path().join("huge")).unwrap().set_len(1 << 33).unwrap();
    for unread in ["@huge", "@/dev/zero", "@.", "@"] {
        assert_eq!(expand(unread, folder.path()), [unread]);
    }
}

#[test]
fn only_whole_folders_move() {
    let moved = |text: &str| paths::replace_folder(text.as_ref(), "/old".as_ref(), "/new".as_ref());
    assert_eq!(moved("-I/old/inc"), "-I/new/inc");
    assert_eq!(moved("/old:/older:/usr/old:/old/x"), "/new:/older:/usr/old:/new/x");
}

/// Each seed, and whether gcc is asked about it.
fn rounds() -> impl Iterator<Item = (u64, bool)> {
    let rounds = std::env::var("ARGUMENT_ROUNDS").map_or(1000, |rounds| rounds.parse().unwrap());
    (0..rounds).map(|seed| (seed, seed % 20 == 0))
}

/// Whether gcc accepts the arguments, and what it says that it would run.
fn plan(arguments: &[OsString], directory: &Path) -> (bool, Vec<u8>) {
    let output = Command::new("gcc").arg("-###").args(arguments).current_dir(directory).output().unwrap();
    (output.status.success(), output.stderr)
}

/// gcc names each word in its complaint that there is no such input.
#[test]
fn any_bytes_are_split_as_gcc_splits_them() {
    let folder = tempfile::tempdir().unwrap();
    for (seed, asks_gcc) in rounds() {
        let mut random = Rng::with_seed(seed);
        let byte = |_| *random.choice(b"aaab  \t\n\r\x0b\x0c''\"\"\\\\#$=,\x01\xff").unwrap();
        let text: Vec<u8> = (0..seed % 23).map(byte).collect();
        std::fs::write(folder.path().join("words"), &text).unwrap();
        let words = expand("@words", folder.path());
        assert!(words.iter().map(|word| word.len()).sum::<usize>() <= text.len());
        if asks_gcc {
            let [theirs, ours] = [vec!["@words".into()], words]
                .map(|words| plan(&[split("-c"), words].concat(), folder.path()).1);
            assert_eq!(ours.escape_ascii().to_string(), theirs.escape_ascii().to_string(), "seed {seed}");
        }
    }
}

const PHRASES: &str = "a.c|b.c|d.o|e.s|-x c t.txt -x none|--lang c t.txt -xnone|-c|-c|-c|-S|--compil|--assem|-E|-MM|\
    -fsyntax-only|-DA=1|-D B|'-DC=a b'|'-DQ=\"\\\\\"'|--define-macro E=2|--def F|-UA|\
    --undefine-macro=B|-Ii|-I a.c|--include-directory=j|-iquote q|-isystem s|-idirafter after|-include h.c|\
    --include h.h|--imac m.c|-iprefix p -iwithprefix w|-isysroot r|--sysroot r|-nostdinc|-A x=y|-std=c99|--std c11|\
    -O2|-fwrapv|--no-wrapv|-funsigned-char|-m32|--machine tune=generic|--param max-inline-insns-auto=9|-MD|\
    -MMD -MF b.c|-MD -MT a.c -MP|--write-dep|-Wp,-DG,-UH|-Wp,-MD,a.c|-Wp,-MMD,f.d,-Ik|-Wp,-include,a.c|\
    -Xpreprocessor -D -Xpreprocessor J,K|-Xlinker a.c|-Xassembler b.c|-Wl,a.c|-T a.c|-Ttext 0|-u a.c|-e b.c|-z a.c|\
    -h a.c|-l m|-L a.c|--entry a.c|--for-linker b.c|-aux-info a.c|-dumpbase b.c|--dumpdir a.c|-B b.c|-g|-pipe|-pthread";

/// Writes `words` to a response file, each quoted at random, and some of them through another file.
fn through_file(words: &[OsString], depth: usize, random: &mut Rng, directory: &Path) -> OsString {
    let (outer, inner) = words.split_at(if depth < 3 { random.usize(..=words.len()) } else { words.len() });
    let nested = (!inner.is_empty()).then(|| through_file(inner, depth + 1, random, directory));
    let mut text = Vec::new();
    for word in outer.iter().chain(&nested) {
        let quote = random.choice(["", "'", "\""]).unwrap();
        let escaped = word.as_bytes().iter().flat_map(|&byte| {
            (b" '\"\\".contains(&byte) || random.u8(..20) == 0).then_some(b'\\').into_iter().chain([byte])
        });
        text.extend(quote.bytes().chain(escaped).chain(quote.bytes()));
        text.extend(random.choice([" ", "\n", "\r\n", "\t "]).unwrap().bytes());
    }
    std::fs::write(directory.join(depth.to_string()), text).unwrap();
    format!("@{depth}").into()
}

/// The source of each run of the compiler proper, and the words that give it its meaning.
fn translations(plan: &[u8], preprocesses: bool) -> Vec<String> {
    let runs = plan.split(|byte| *byte == b'\n').map(|line| response::words(line, Backslash::Escapes));
    let runs = runs.filter(|words| {
        words.first().is_some_and(|program| program.as_bytes().ends_with(b"/cc1"))
            && words.contains(&"-E".into()) == preprocesses
    });
    let meaning = |words: Vec<OsString>| {
        let (mut kept, mut rest) = (Vec::new(), words[1..].iter().map(|word| word.to_str().unwrap()));
        while let Some(word) = rest.next() {
            match word {
                "-o" | "-MD" | "-MMD" | "-MF" | "-MT" | "-MQ" | "-aux-info" | "-dumpdir" | "-dumpbase"
                | "-dumpbase-ext" => drop(rest.next()),
                "-E" | "-quiet" | "-MP" | "-fsyntax-only" | "-fworking-directory" | "|" => {}
                _ if word.starts_with("--param") => {}
                _ => kept.push(word),
            }
        }
        // The two stages list the kinds of option in different orders.
        kept.sort_by_key(|word| {
            word.strip_prefix('-').and_then(|name| name.chars().next()).filter(|kind| !"DU".contains(*kind))
        });
        kept.join(" ")
    };
    runs.map(meaning).collect()
}

#[test]
fn our_run_gets_the_sources_and_options_that_gcc_compiles_with() {
    let (folder, phrases) = (tempfile::tempdir().unwrap(), Vec::from_iter(PHRASES.split('|')));
    let (directory, mut compared) = (folder.path(), 0);
    ["a.c", "b.c", "d.o", "e.s", "t.txt"]
        .iter()
        .for_each(|name| std::fs::write(directory.join(name), "").unwrap());
    for (seed, asks_gcc) in rounds() {
        let mut random = Rng::with_seed(seed);
        let mut line: Vec<&str> = (0..seed % 11).map(|_| *random.choice(&phrases).unwrap()).collect();
        for needed in ["a.c", random.choice(["", "", "-o x.c", "-ox.o", "--output y.o"]).unwrap()] {
            line.insert(random.usize(..=line.len()), needed);
        }
        let (line, words) = (line.join(" "), split(&line.join(" ")));
        let file = [through_file(&words, 0, &mut random, directory)];
        let parsed = parse(&file, directory);
        assert_eq!(format!("{parsed:?}"), format!("{:?}", parse(&words, directory)), "{line}");
        if let Some((true, theirs)) = asks_gcc.then(|| plan(&words, directory)) {
            assert!(plan(&file, directory).0, "{line}");
            let ours = parsed.sources.iter().filter(|_| parsed.goal != Goal::Text).flat_map(|source| {
                let words = [parsed.flags.clone(), split("-E -x c"), vec![source.clone()]].concat();
                translations(&plan(&words, directory).1, true)
            });
            assert_eq!(ours.collect::<Vec<_>>(), translations(&theirs, false), "{line}");
            compared += 1;
        }
    }
    println!("{compared} command lines compared with gcc");
    assert!(compared > 0);
}
