use std::ffi::OsString;
use std::path::Path;

use super::*;

fn joined(words: &[OsString]) -> String {
    words.iter().map(|word| word.to_string_lossy()).collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn check(line: &str, expected: &str) {
    let parsed = Arguments::parse(&response::words(line.as_bytes()), Path::new("/nowhere"));
    let output = parsed.sources.first().and_then(|source| parsed.output_of(source)).unwrap_or_default();
    let (sources, flags) = (joined(&parsed.sources), joined(&parsed.flags));
    assert_eq!(format!("{:?} [{sources}] [{flags}] {}", parsed.goal, output.display()), expected);
}

#[test]
fn arguments_are_sorted_by_role() {
    check("-c src/a.c -O2 -MD -MF a.c -I inc -o out.o", "Object [src/a.c] [-O2 -I inc] out.o");
    check("-S -c src/a.b.c -include b.c", "Assembly [src/a.b.c] [-include b.c] a.b.s");
    check("-xc a.txt -x none b.c c.S d.o -lm -undef", "Program [a.txt b.c] [-undef] a.out");
    check("-c a.c -Wp,-MMD,a.d,-D,X,-P -Xpreprocessor -C", "Object [a.c] [-Wp,-D -Wp,X] a.o");
    check("--compile a.c --output=b.o --include-directory x", "Object [a.c] [--include-directory x] b.o");
    check("-MM a.c -c", "Text [a.c] [] ");
}

#[test]
fn response_files_follow_gcc() {
    let words = response::words(br#" a\ b 'c\'d' "" e"f g"h "#);
    assert_eq!(words, ["a b", "c'd", "", "ef gh"]);
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("again"), "@again").unwrap();
    assert_eq!(response::expand(&["@again".into()], folder.path()), ["@again"]);
}

#[test]
fn only_whole_folders_move() {
    let moved = |text: &str| paths::replace_folder(text.as_ref(), "/old".as_ref(), "/new".as_ref());
    assert_eq!(moved("-I/old/inc"), "-I/new/inc");
    assert_eq!(moved("/old:/older:/usr/old:/old/x"), "/new:/older:/usr/old:/new/x");
}
