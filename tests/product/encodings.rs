//! Files as people save them give the verdicts of the clean ones.

use crate::support::Sandbox;

const FILES: [(&str, &str); 4] = [
    (
        "a dir/t\u{e9}.c",
        "/** caf\u{e9} @param x */ /*@null@*/ /*@ requires \\valid(p); */
/*@ Extern Coq (box: Z -> Assertion) */
/*@ include strategies \"t.strategies\" */
int open_box(int *p) /*@ Require box(p)
    Ensure *p == __return */ { return *p; }
int right(int x) { return x; }
int wrong(int x) { return x; }
",
    ),
    (
        "a dir/t.strategies",
        "// caf\u{e9}
id : 1
priority : core(1)
left : box(?p) at 0
right : data_at(p, I32, ?v) at 1
action : left_erase(0); left_exist_add(w); left_add(data_at(p, I32, w));
",
    ),
    (
        "t.qcp",
        "// caf\u{e9}\nSpec right\n    Require x > 0 Ensure __return > 0\nSpec wrong\n    Require x > 0 Ensure __return > 1\n",
    ),
    ("qcp.toml", "# caf\u{e9}\nspecs = [\"t.qcp\"]\n"),
];

#[track_caller]
fn check(save: impl Fn(&str, &str) -> Vec<u8>) {
    let sandbox = Sandbox::new(&[]);
    FILES.iter().for_each(|(name, text)| sandbox.write(name, save(name, text)));
    let run = sandbox.verify("a*/*.c");
    let statuses = ["open_box", "right", "wrong"].map(|name| run.result("function", name)["status"].clone());
    assert_eq!(statuses, ["proved", "proved", "failed"], "{}", run.stdout);
}

#[test]
fn marks_line_ends_and_tabs() {
    check(|_, text| text.into());
    check(|_, text| format!("\u{feff}{text}").into());
    check(|_, text| text.replace('\n', "\r\n").into());
    check(|_, text| text.replace("    ", "\t").trim_end().into());
    check(|_, text| text.replace("Ensure ", "Ensure\u{a0}").replace("0 Ensure", "0\u{3000}Ensure").into());
}

#[test]
fn legacy_encodings_in_comments() {
    let with = |bytes: &'static [u8]| {
        move |_: &str, text: &str| text.split('\u{e9}').map(str::as_bytes).collect::<Vec<_>>().join(bytes)
    };
    check(with(b"\xe9"));
    check(with(b"\xc1\xb4\xb1\xed"));
    // The second byte of this letter of GBK is a backslash, and here it ends a line.
    check(with(b"\xd5\x5c"));
}

/// The backslash that ends the first letter escapes the first byte of the second.
#[test]
fn a_string_in_gbk_has_the_compiler_s_length_or_none() {
    let status = |bytes: &[u8]| {
        let sandbox = Sandbox::new(&[]);
        sandbox.write(
            "t.c",
            [b"int f(void) /*@ Require emp Ensure __return > 4 */ { return sizeof \"", bytes, b"\"; }"]
                .concat(),
        );
        sandbox.verify("t.c").result("function", "f")["status"].clone()
    };
    assert_eq!([status(b"\xc1\xb4\xb1\xed"), status(b"\x95\x5c\xb1\xed")], ["proved", "unsupported"]);
}

#[test]
fn utf16_where_no_compiler_reads_the_file() {
    let wide = |text: &str| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    check(|name, text| if name.ends_with(".c") { text.into() } else { wide(text) });
}
