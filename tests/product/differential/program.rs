//! Random C functions whose inputs are few enough to try them all.

use std::fmt::Write;

use fastrand::Rng;

/// Declarations that every generated function may use.
pub const COMMON: &str = "
struct pair { int a; unsigned char b; long long c; };
struct flags { unsigned low : 3; int mid : 5; unsigned high : 9; };
struct nest { short tag; struct pair inner; int row[2]; };
union either { unsigned whole; unsigned char small; };
struct rows { int row[2]; short more[2]; int last; };
struct packed { _Bool on : 1; signed char tiny : 2; unsigned : 0; unsigned wide : 32; int rest : 31; };
union halves { struct { unsigned short low, high; } parts; int row[2]; struct pair pair; };
enum colour { RED = -1, GREEN, BLUE = 200 };
static const int table[4] = {3, -1, 70000, 0};
static int bump(int *p) { *p = *p + 1; return *p; }
static int half(int x) { if (x < 0) return 0; return x / 2; }
static struct pair made(int a, int b) { struct pair p = {a, b, 0}; p.c = p.b; return p; }
static long long total(struct pair p) { p.a /= 2; return p.a + p.c; }
static void swap(int *p, int *q) { int t = *p; *p = *q; *q = t; }
static void put(int *p, int x) /*@ Require has_permission(p) Ensure *p == x */ { *p = x; }
static int least(int x, int y)
/*@ Require emp Ensure __return <= x && __return <= y && (__return == x || __return == y) */
{ return x < y ? x : y; }
";

const TYPES: [(&str, i128, i128); 13] = [
    ("char", 0, 127),
    ("enum colour", i32::MIN as i128, i32::MAX as i128),
    ("int", i32::MIN as i128, i32::MAX as i128),
    ("int", i32::MIN as i128, i32::MAX as i128),
    ("int", i32::MIN as i128, i32::MAX as i128),
    ("unsigned", 0, u32::MAX as i128),
    ("unsigned char", 0, 255),
    ("signed char", -128, 127),
    ("short", -32768, 32767),
    ("unsigned short", 0, 65535),
    ("long long", i64::MIN as i128 + 1, i64::MAX as i128),
    ("unsigned long", 0, i64::MAX as i128),
    ("_Bool", 0, 1),
];
const INT: usize = 2;
const EDGES: [&str; 14] = [
    "0u",
    "1u",
    "7",
    "8",
    "31",
    "32",
    "127",
    "255",
    "256",
    "65535",
    "2147483647",
    "0x80000000",
    "(-1)",
    "4294967295L",
];
const BINARY: [&str; 22] = [
    "+", "+", "+", "-", "-", "*", "/", "%", "<<", ">>", "&", "|", "^", "<", "<=", ">", ">=", "==", "!=",
    "&&", "||", ",",
];
const ASSIGNING: [&str; 16] =
    ["=", "=", "=", "=", "=", "+=", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>="];

/// An input and the values that `Require` allows it.
pub struct Input {
    pub ty: &'static str,
    pub low: i128,
    pub high: i128,
}

/// `long long f(T0 x, T1 y, int *out)`. The inputs are `x`, `y` and the first content of `*out`.
pub struct Program {
    pub inputs: [Input; 3],
    pub body: String,
}

struct Writer<'r> {
    rng: &'r mut Rng,
    /// In each, `@` stands for an index.
    lvalues: Vec<String>,
    /// Variables of type `int *`, each with the array that it points into.
    pointers: Vec<(String, String)>,
    /// Lvalues of type `struct pair`.
    pairs: Vec<String>,
    names: usize,
    labels: Vec<String>,
}

impl Program {
    pub fn random(rng: &mut Rng) -> Self {
        let inputs = [rng.usize(..TYPES.len()), rng.usize(..TYPES.len()), INT].map(|index| {
            let (ty, lowest, highest) = TYPES[index];
            let width = rng.i128(0..6);
            let low = match rng.u8(..10) {
                0 => lowest,
                1 => highest - width,
                _ => rng.i128(-3..4),
            };
            let low = low.clamp(lowest, highest);
            Input { ty, low, high: (low + width).min(highest) }
        });
        let mut writer = Writer {
            rng,
            lvalues: ["x", "y", "(*out)"].map(String::from).into(),
            pointers: Vec::new(),
            pairs: Vec::new(),
            names: 0,
            labels: Vec::new(),
        };
        let count = writer.rng.usize(1..7);
        let mut body: String = (0..count).map(|_| writer.statement(2)).collect();
        if writer.rng.u8(..12) == 0 {
            body += &writer.many_branches();
        }
        if !writer.labels.is_empty() {
            writer.leave([3, 0, 0]);
        }
        let result = writer.expression(2);
        writer.labels.iter().for_each(|label| writeln!(body, "{label}:").unwrap());
        writeln!(body, "return {result};").unwrap();
        Self { inputs, body }
    }
}

impl Writer<'_> {
    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())].clone()
    }

    fn name(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    /// Forgets all but the first so many lvalues, pointers and pairs.
    fn leave(&mut self, [lvalues, pointers, pairs]: [usize; 3]) {
        self.lvalues.truncate(lvalues);
        self.pointers.truncate(pointers);
        self.pairs.truncate(pairs);
    }

    fn lvalue(&mut self) -> String {
        let lvalue = self.pick(&self.lvalues.clone());
        self.indexed(&lvalue)
    }

    fn indexed(&mut self, lvalue: &str) -> String {
        if !lvalue.contains('@') {
            return lvalue.into();
        }
        let index = match self.rng.u8(..8) {
            0 => "x".into(),
            1 | 2 => format!("{} & 1", self.pick(&["x", "y"])),
            3 => self.rng.u8(..4).to_string(),
            _ => self.rng.u8(..2).to_string(),
        };
        lvalue.replace('@', &index)
    }

    fn expression(&mut self, depth: u32) -> String {
        let choice = if depth == 0 { self.rng.u8(..10) } else { self.rng.u8(4..34) };
        let inner = depth.saturating_sub(1);
        match choice {
            0..=1 | 4 => self.rng.u8(..6).to_string(),
            2 => self.pick(&EDGES).into(),
            3 | 5..=9 => self.lvalue(),
            10..=21 => {
                format!("({} {} {})", self.expression(inner), self.pick(&BINARY), self.expression(inner))
            }
            22 => format!("({}{})", self.pick(&["- ", "~", "!"]), self.expression(inner)),
            23 | 24 => format!("(({}){})", self.pick(&TYPES).0, self.expression(inner)),
            25 => format!(
                "({} ? {} : {})",
                self.expression(inner),
                self.expression(inner),
                self.expression(inner)
            ),
            26 => self
                .pick(&["($++)", "($--)", "(++$)", "(--$)", "((int)sizeof(+$))"])
                .replace('$', &self.lvalue()),
            30 => self.about_pointers(),
            31 if !self.pointers.is_empty() => self.about_pointers(),
            32 => match self.rng.bool() {
                true => format!("total({})", self.pair()),
                false => format!("{}.{}", self.pair(), self.pick(&["a", "b", "c"])),
            },
            33 => {
                let form = self.pick(&[
                    "\"a\\377\"[$ & 3]",
                    "((short[]){$, 2})[x & 1]",
                    "($ ?: 7)",
                    "((__int128)$ * y >> 3)",
                ]);
                form.replace('$', &self.expression(inner))
            }
            27 => format!("table[{} & {}]", self.expression(inner), self.pick(&[3, 3, 3, 7])),
            _ => match self.rng.u8(..5) {
                0 => "bump(out)".into(),
                1 => format!("half({})", self.expression(inner)),
                2 => format!("least({}, {})", self.expression(inner), self.expression(inner)),
                3 => format!("({{ int t = {}; t + 1; }})", self.expression(inner)),
                _ => format!("({} = {})", self.lvalue(), self.expression(inner)),
            },
        }
    }

    /// A number that depends on where a pointer is.
    fn about_pointers(&mut self) -> String {
        let step = self.expression(0);
        if self.pointers.is_empty() {
            let start = self.pick(&["(char *)0", "(int *)64", "(int *)64", "(char *)-2", "(char *)-9"]);
            let (sign, relation) = (self.pick(&["+", "-"]), self.pick(&["<", "!=", ">="]));
            return format!(
                "((char *)({start} {sign} {step}) {relation} (char *){})",
                self.pick(&["-1", "4"])
            );
        }
        let (pointer, array) = self.pick(&self.pointers.clone());
        match self.rng.u8(..6) {
            0 => format!("({pointer} - {array})"),
            1 => format!("({pointer} {} {array} + 1)", self.pick(&["<", "==", ">="])),
            2 => format!("(&{pointer}[{step}] > {array})"),
            3 => format!("((char *){pointer} - (char *){array})"),
            4 => format!("(*{pointer}{})", self.pick(&["++", "--"])),
            _ => format!("(*({pointer} - ({step} & 1)))"),
        }
    }

    /// A value of type `struct pair`.
    fn pair(&mut self) -> String {
        match self.rng.u8(..if self.pairs.is_empty() { 2 } else { 6 }) {
            0 => format!("made({}, {})", self.expression(0), self.expression(0)),
            1 => format!("((struct pair){{.b = {}}})", self.expression(0)),
            2 => format!("({} ? {} : {})", self.expression(0), self.pair(), self.pair()),
            _ => self.pair_lvalue(),
        }
    }

    fn pair_lvalue(&mut self) -> String {
        let lvalue = self.pick(&self.pairs.clone());
        self.indexed(&lvalue)
    }

    /// Enough branches in a row for paths to be joined, also where they write to different elements.
    fn many_branches(&mut self) -> String {
        let (array, length) = (self.name("v"), self.pick(&[3, 40]));
        self.lvalues.extend([format!("{array}[@]"), format!("{array}[@]")]);
        let branch = |_| {
            let test = format!(
                "({} + {}u) & {}",
                self.pick(&["x", "y", "*out"]),
                self.rng.u8(..8),
                self.pick(&[1, 2, 4])
            );
            format!(
                "if ({test}) {} {} {};\n",
                self.lvalue(),
                self.pick(&["=", "=", "+="]),
                self.expression(0)
            )
        };
        format!("int {array}[{length}] = {{1}};\n{}", (0..9).map(branch).collect::<String>())
    }

    fn block(&mut self, depth: u32) -> String {
        let outer = [self.lvalues.len(), self.pointers.len(), self.pairs.len()];
        let count = self.rng.usize(1..3);
        let text: String = (0..count).map(|_| self.statement(depth - 1)).collect();
        self.leave(outer);
        format!("{{\n{text}}}\n")
    }

    fn declaration(&mut self) -> String {
        let (name, first, second) = (self.name("v"), self.expression(1), self.expression(0));
        let kind = self.rng.u8(..19);
        let (text, parts): (String, &[&str]) = match kind {
            0 => (format!("{} {name}[3] = {{{first}, {second}}};", self.pick(&TYPES).0), &["$[@]"]),
            1 => (format!("struct pair {name} = {{.c = {first}, .b = {second}}};"), &["$.a", "$.b", "$.c"]),
            2 => (format!("struct flags {name} = {{{first}, {second}}};"), &["$.low", "$.mid", "$.high"]),
            3 => (
                format!("struct nest {name}s = {{1, {{{first}}}, {{{second}}}}}, {name} = {name}s;"),
                &["$.inner.a", "$.row[@]", "$s.inner.a"],
            ),
            4 => (
                format!("int {name}a = {first}, {name}b = 2, *{name} = {second} ? &{name}a : &{name}b;"),
                &["(*$)", "$a", "$b"],
            ),
            5 => (
                format!("int {name}s[3] = {{{first}, 4}}, *{name} = {name}s + {};", self.rng.u8(..3)),
                &["$[@]", "$s[@]"],
            ),
            6 => (format!("union either {name} = {{{first}}};"), &["$.whole", "$.whole", "$.small"]),
            7 => {
                (format!("struct pair {name}[2] = {{{{{first}}}, {{{second}, 9}}}};"), &["$[@].a", "$[@].b"])
            }
            8 => (
                format!("struct rows {name}s = {{{{{first}, 5}}, {{{second}}}}}; int *{name} = {name}s.row;"),
                &["$[@]", "$s.more[@]", "$s.last"],
            ),
            9 => (
                format!("struct packed {name} = {{{first}, {second}, .wide = x}};"),
                &["$.on", "$.tiny", "$.wide", "$.rest"],
            ),
            10 => (
                format!("union halves {name} = {{.row = {{{first}, {second}}}}};"),
                &["$.row[@]", "$.row[@]", "$.pair.a", "$.parts.high"],
            ),
            11 => {
                (format!("short {name}[2][3] = {{{{{first}}}, [1][1] = {second}}};"), &["$[@][1]", "$[1][@]"])
            }
            12 => (format!("int {name}[40] = {{[1] = {first}}};"), &["$[@]", "$[39]"]),
            13 => (format!("int {name}[3]; {name}[0] = {first}; {name}[1] = {second};"), &["$[@]"]),
            14 => (
                format!("struct pair {name}s = {}, *{name} = &{name}s;", self.pair()),
                &["$->a", "$->b", "$s.a", "$s.c"],
            ),
            _ => (format!("{} {name} = {first};", self.pick(&TYPES).0), &["$"]),
        };
        match kind {
            1 => self.pairs.push(name.clone()),
            3 => self.pairs.push(format!("{name}.inner")),
            5 => self.pointers.push((name.clone(), format!("{name}s"))),
            7 => self.pairs.push(format!("{name}[@]")),
            8 => self.pointers.push((name.clone(), format!("{name}s.row"))),
            14 => self.pairs.push(format!("(*{name})")),
            _ => {}
        }
        self.lvalues.extend(parts.iter().map(|part| part.replace('$', &name)));
        text + "\n"
    }

    fn counted_loop(&mut self, depth: u32) -> String {
        let (i, sum, rounds, step) = (self.name("i"), self.name("s"), self.rng.u8(..4), self.rng.u8(1..4));
        let exit = format!("if ({}) {};", self.expression(1), self.pick(&["break", "continue"]));
        if self.rng.bool() {
            let body = format!("{{\n{exit}\n{}}}", self.block(depth));
            return match self.rng.u8(..3) {
                0 => format!("int {i} = 0;\ndo {body} while (++{i} < {rounds});\n"),
                1 => format!("int {i} = {rounds};\nwhile ({i}--) {body}\n"),
                _ => format!("for (int {i} = 0; {i} < {rounds}; {i}++) {body}\n"),
            };
        }
        // The invariant is true, or nearly so, and what the body changes beside it is left to chance.
        let relation = self.pick(&["==", "<=", "<=", ">="]);
        let invariant =
            format!("/*@ Inv 0 <= {i} && {i} <= {rounds} && 0 <= {sum} && {sum} {relation} {step} * {i} */");
        let extra = [exit, self.block(depth), String::new(), String::new()][self.rng.usize(..4)].clone();
        self.lvalues.push(sum.clone());
        format!(
            "int {i}, {sum} = 0;\n{invariant}\nfor ({i} = 0; {i} < {rounds}; {i}++) {{\n{extra}\n{sum} += {step};\n}}\n"
        )
    }

    fn statement(&mut self, depth: u32) -> String {
        match self.rng.u8(..if depth == 0 { 10 } else { 17 }) {
            0..=4 => format!("{} {} {};\n", self.lvalue(), self.pick(&ASSIGNING), self.expression(2)),
            5..=7 => self.declaration(),
            8 if !self.pairs.is_empty() => format!("{} = {};\n", self.pair_lvalue(), self.pair()),
            8 if !self.pointers.is_empty() => {
                let form = self.pick(&["$ += y & 1;\n", "$--;\n", "swap($, out);\n", "put($ + 1, 6);\n"]);
                form.replace('$', &self.pick(&self.pointers.clone()).0)
            }
            8 => format!("put(out, {});\n", self.expression(1)),
            9 if self.rng.bool() => format!("if ({}) return {};\n", self.expression(1), self.expression(1)),
            9 => {
                let label = self.name("done");
                self.labels.push(label.clone());
                format!("if ({}) goto {label};\n", self.expression(1))
            }
            10 | 11 => format!("if ({}) {}", self.expression(2), self.block(depth)),
            12 | 13 => {
                format!("if ({}) {} else {}", self.expression(1), self.block(depth), self.block(depth))
            }
            14 => {
                let mut text = format!("switch ({}) {{\n", self.expression(1));
                for label in ["case 0", "case 2 ... 3", "default", "case 1"] {
                    if self.rng.u8(..3) > 0 {
                        write!(text, "{label}: {}{}", self.block(depth), self.pick(&["break;\n", ""]))
                            .unwrap();
                    }
                }
                text + "}\n"
            }
            _ => self.counted_loop(depth),
        }
    }
}
