//! Layout, conversions and initialisers on seeded random C, with the compiler as the judge.

use std::fmt::Write;
use std::fs;

use fastrand::Rng;

use super::{SPEC, analysed, first_body, run, source};
use crate::logic::{CellType, Int};
use crate::sema::Settings;
use crate::sema::ir::{Expr, ExprKind, StmtKind, Type};

const COMPILERS: &[&str] = &[
    "gcc",
    "gcc -m32",
    "gcc -fshort-enums -funsigned-char",
    "arm-none-eabi-gcc -mcpu=cortex-m4",
    "arm-none-eabi-gcc -fno-short-enums",
    "clang",
    "clang -m32",
    "clang --target=aarch64-linux-gnu",
    "clang --target=riscv32-unknown-elf",
];

/// Each with a width that it has on every target.
const INTEGERS: &[(&str, u32)] = &[
    ("_Bool", 1),
    ("char", 8),
    ("signed char", 8),
    ("unsigned char", 8),
    ("short", 16),
    ("unsigned short", 16),
    ("int", 32),
    ("unsigned", 32),
    ("long", 32),
    ("unsigned long", 32),
    ("long long", 64),
    ("unsigned long long", 64),
    ("enum small", 8),
    ("enum negative", 16),
    ("enum tight", 8),
    ("enum wide", 64),
    ("half", 16),
];

const OTHERS: &[&str] = &["float", "double", "long double", "void *", "loose", "word"];

const PRELUDE: &str = "
enum small { A, B = 200 }; enum negative { C = -129, D }; enum __attribute__((packed)) tight { E = 7 };
enum wide { F = 1, G = 0x100000000 };
typedef unsigned half __attribute__((mode(HI))); typedef int word __attribute__((mode(word)));
typedef long long loose __attribute__((aligned(2)));
struct bits { unsigned a : 3; int b : 31; unsigned c : 32; long long d : 20; _Bool e : 1; enum small f : 8; } bits;
";

/// The structure of a type, as far as initialisers need it.
#[derive(Clone)]
enum Shape {
    Integer,
    /// A scalar that is only given the value 0.
    Other,
    Array(Box<Shape>, usize),
    /// An anonymous member has no name.
    Record {
        is_union: bool,
        members: Vec<(Option<String>, Shape)>,
    },
}

struct Writer {
    random: Rng,
    text: String,
    records: Vec<(String, Shape)>,
    names: usize,
}

impl Writer {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())]
    }

    fn attributes(&mut self) -> String {
        match self.random.u8(..14) {
            0 | 1 => "__attribute__((packed))".into(),
            2 => format!("__attribute__((aligned({})))", 1 << self.random.u8(..6)),
            3 => format!("__attribute__((packed, aligned({})))", 1 << self.random.u8(..4)),
            _ => String::new(),
        }
    }

    /// A record with its braces. The names of its members that have an offset go to `offsets`.
    fn record(&mut self, tag: &str, offsets: &mut Vec<String>) -> (String, Shape) {
        let is_union = self.random.u8(..5) == 0;
        let (mut text, mut members) =
            (format!("{} {tag} {{", ["struct", "union"][usize::from(is_union)]), Vec::new());
        while members.is_empty() || self.random.u8(..4) > 0 {
            self.names += 1;
            let (name, (integer, width)) = (format!("m{}", self.names), self.pick(INTEGERS));
            let (ty, mut shape) = match self.random.u8(..12) {
                0 => {
                    write!(text, " {integer} : {};", self.random.u32(..=width) * self.random.u32(..2))
                        .unwrap();
                    continue;
                }
                1..=4 => {
                    let packed = self.pick(&["", "", "", "__attribute__((packed))"]);
                    write!(text, " {integer} {name} : {} {packed};", self.random.u32(1..=width)).unwrap();
                    members.push((Some(name), Shape::Integer));
                    continue;
                }
                5 if !tag.is_empty() => {
                    let (inner, shape) = self.record("", offsets);
                    write!(text, " {inner};").unwrap();
                    members.push((None, shape));
                    continue;
                }
                6 if !self.records.is_empty() => {
                    self.records[self.random.usize(..self.records.len())].clone()
                }
                7 | 8 => (self.pick(OTHERS).into(), Shape::Other),
                _ => (integer.into(), Shape::Integer),
            };
            let mut suffix = String::new();
            while self.random.u8(..4) == 0 && suffix.len() < 6 {
                let length = self.random.usize(1..4);
                (suffix, shape) = (format!("[{length}]{suffix}"), Shape::Array(Box::new(shape), length));
            }
            write!(text, " {ty} {name}{suffix} {};", self.attributes()).unwrap();
            offsets.push(name.clone());
            members.push((Some(name), shape));
        }
        (format!("{text} }} {}", self.attributes()), Shape::Record { is_union, members })
    }

    /// Defines a record. Returns its type and shape, and adds constant expressions about it to `questions`.
    fn define(&mut self, questions: &mut Vec<String>) -> (String, Shape) {
        self.names += 1;
        let (tag, mut offsets) = (format!("r{}", self.names), Vec::new());
        let (definition, shape) = self.record(&tag, &mut offsets);
        let ty = format!("{} {tag}", definition.split(' ').next().unwrap());
        let pack = self.pick(&["", "", "", "", "", ", 1", ", 2", ", 4", ", 8"]);
        write!(self.text, "#pragma pack(push{pack})\n{definition};\n#pragma pack(pop)\n").unwrap();
        questions.extend(["sizeof", "_Alignof", "__alignof__"].map(|operator| format!("{operator}({ty})")));
        questions.extend(offsets.iter().map(|name| match self.random.bool() {
            true => format!("__builtin_offsetof({ty}, {name})"),
            false => format!("(__SIZE_TYPE__)&(({ty} *)0)->{name}"),
        }));
        if scalars(&shape) < 12 {
            self.records.push((ty.clone(), shape.clone()));
        }
        (ty, shape)
    }

    fn literal(&mut self) -> String {
        let (bits, near) = (self.pick(&[1, 3, 5, 7, 8, 15, 16, 31, 32, 62]), self.random.u64(..3));
        let (value, suffix) =
            ((1u64 << bits) + near - 1, self.pick(&["", "", "", "u", "l", "ul", "LL", "ULL"]));
        match self.random.u8(..8) {
            0 => self
                .pick(&[
                    "'a'",
                    "'\\377'",
                    "'\\n'",
                    "'ab'",
                    "L'\\xffff'",
                    "u'é'",
                    "B",
                    "C",
                    "G",
                    "sizeof \"é\\0\"",
                ])
                .into(),
            1 => format!("0{value:o}{suffix}"),
            2..=4 => format!("{value:#x}{suffix}"),
            _ => format!("{value}{suffix}"),
        }
    }

    fn expression(&mut self, depth: u32, leaves: &[&str]) -> String {
        let inner = |writer: &mut Self| writer.expression(depth - 1, leaves);
        match self.random.u8(..if depth == 0 { 1 } else { 10 }) {
            0 if leaves.is_empty() || self.random.bool() => self.literal(),
            0 => self.pick(leaves).into(),
            1..=3 => format!("({}){}", self.pick(INTEGERS).0, inner(self)),
            4 => format!("({} {})", self.pick(&["-", "+", "~", "!"]), inner(self)),
            5 => format!("({} ? {} : {})", inner(self), inner(self), inner(self)),
            6 => format!("({} {} {})", inner(self), self.pick(&["<<", ">>"]), self.random.u8(..32)),
            _ => {
                let op = self.pick(&["+", "-", "*", "/", "%", "&", "|", "^", "<", ">=", "==", "&&", "||"]);
                format!("({} {op} {})", inner(self), inner(self))
            }
        }
    }

    /// Values for at most `count` scalars of `shape`, with no braces between them.
    fn flat(&mut self, shape: &Shape, count: &mut usize, items: &mut Vec<String>) {
        match shape {
            _ if *count == 0 => {}
            Shape::Integer | Shape::Other => {
                *count -= 1;
                items.push(self.initializer(shape));
            }
            Shape::Array(element, length) => (0..*length).for_each(|_| self.flat(element, count, items)),
            Shape::Record { is_union, members } => {
                members
                    .iter()
                    .take(if *is_union { 1 } else { usize::MAX })
                    .for_each(|(_, member)| self.flat(member, count, items));
            }
        }
    }

    /// A designator for a random part of `shape`, with the shape of that part and of those that follow it there.
    fn designator(&mut self, shape: &Shape) -> (String, Vec<Shape>) {
        let (text, rest) = match shape {
            Shape::Array(element, length) => {
                let index = self.random.usize(..*length);
                (format!("[{index}]"), vec![(**element).clone(); length - index])
            }
            Shape::Record { is_union, members } => {
                let index = self.random.usize(..members.len());
                let rest = members[index..].iter().take(if *is_union { 1 } else { usize::MAX });
                (
                    members[index].0.as_ref().map_or_else(String::new, |name| format!(".{name}")),
                    rest.map(|found| found.1.clone()).collect(),
                )
            }
            _ => return (String::new(), vec![shape.clone()]),
        };
        if text.is_empty() || (self.random.bool() && !matches!(rest[0], Shape::Integer | Shape::Other)) {
            let (inner, inner_rest) = self.designator(&rest[0]);
            return (text + &inner, [&inner_rest, &rest[1..]].concat());
        }
        (text, rest)
    }

    fn initializer(&mut self, shape: &Shape) -> String {
        match shape {
            Shape::Integer => return format!("{}{}", self.pick(&["", "-"]), self.literal()),
            Shape::Other => return "0".into(),
            _ => {}
        }
        let mut items = Vec::new();
        self.flat(shape, &mut self.random.clone().usize(..6), &mut items);
        for _ in 0..self.random.u8(..4) {
            let (designator, rest) = self.designator(shape);
            let first = items.len();
            for part in &rest[..self.random.usize(1..=rest.len().min(3))] {
                if self.random.bool() {
                    items.push(self.initializer(part));
                } else {
                    self.flat(part, &mut { usize::MAX }, &mut items);
                }
            }
            items[first] = format!("{designator} = {}", items[first]);
        }
        format!("{{ {} }}", items.join(", "))
    }
}

fn scalars(shape: &Shape) -> usize {
    match shape {
        Shape::Integer | Shape::Other => 1,
        Shape::Array(element, length) => scalars(element) * length,
        Shape::Record { members, .. } => members.iter().map(|(_, member)| scalars(member)).sum(),
    }
}

fn number(expr: &Expr) -> Option<Int> {
    match &expr.kind {
        ExprKind::Const(value) => Some(value.clone()),
        ExprKind::Term(term) => term.constant(),
        _ => None,
    }
}

/// Writes a constant into zeroed memory. The only floating values here are zeros.
fn store(value: &Expr, memory: &mut [u8]) {
    match (&value.kind, &value.ty) {
        (ExprKind::Aggregate(parts), ty) => {
            for (index, part) in parts {
                let offset = if let Type::Record(record) = ty {
                    record.members[*index as usize].field.offset
                } else {
                    index * part.ty.size()
                };
                store(part, &mut memory[offset as usize..]);
            }
        }
        (_, Type::Scalar(CellType::Float { .. })) => {}
        (_, ty) => {
            let (cell, bits) = (ty.scalar().unwrap(), i128::try_from(number(value).unwrap()).unwrap());
            let start = if let CellType::Bits { offset, .. } = cell { usize::from(offset) } else { 0 };
            for bit in 0..cell.width() as usize {
                memory[(start + bit) / 8] |= ((bits >> bit & 1) as u8) << ((start + bit) % 8);
            }
        }
    }
}

/// Has `compiler` confirm each number that we compute, and the bytes of each initialised object.
fn check(compiler: &str, seed: u64) {
    let mut writer =
        Writer { random: Rng::with_seed(seed), text: PRELUDE.into(), records: Vec::new(), names: 0 };
    let (mut questions, mut objects) = (Vec::new(), Vec::new());
    for _ in 0..60 {
        let (ty, shape) = writer.define(&mut questions);
        objects.push((ty, writer.initializer(&shape)));
    }
    let kinds: String =
        INTEGERS[..12].iter().zip(1..).map(|((name, _), index)| format!(", {name}: {index}")).collect();
    for _ in 0..150 {
        let typed = writer.expression(2, &["bits.a", "bits.b", "bits.c", "bits.d", "bits.e", "bits.f"]);
        let pointer = format!("({})(char *){}", writer.pick(INTEGERS).0, writer.literal());
        questions.extend([writer.expression(3, &[]), format!("_Generic(+{typed}{kinds})"), pointer]);
    }
    questions.extend(
        INTEGERS
            .iter()
            .map(|(name, _)| *name)
            .chain(OTHERS.iter().copied())
            .map(|ty| format!("__alignof__({ty})")),
    );

    let asked = questions.iter().map(|question| format!("{question};\n"));
    let declared =
        objects.iter().enumerate().map(|(index, (ty, value))| format!("{ty} v{index} = {value};\n"));
    let text =
        format!("{}void f(void) {SPEC} {{\n{}}}\n", writer.text, asked.chain(declared).collect::<String>());
    let (answers, images) =
        analysed(&mut source(compiler, &text), &Settings::from_flags(compiler.split(' ')), false, |unit| {
            let (mut answers, mut images) = (Vec::new(), Vec::new());
            for statement in &first_body(unit).statements {
                match &statement.kind {
                    StmtKind::Expr(answer) => answers.push(number(answer)),
                    StmtKind::Declare(_, Some(value)) => {
                        images.push(vec![0; value.ty.size() as usize]);
                        store(value, images.last_mut().unwrap());
                    }
                    other => panic!("{other:?}"),
                }
            }
            (answers, images)
        });
    // Only an expression with undefined behaviour has no value.
    assert!(answers.iter().flatten().count() * 10 > questions.len() * 9 && images.len() == objects.len());

    let mut judged = writer.text;
    for (question, answer) in
        questions.iter().zip(answers).filter_map(|(question, answer)| Some((question, answer?)))
    {
        let (bits, negative) = (i128::try_from(&answer).unwrap() as u64, u8::from(answer < Int::ZERO));
        let agrees =
            format!("(unsigned long long)({question}) == {bits}ULL && (({question}) < 0) == {negative}");
        // clang folds more in an initialiser than in a static assertion.
        writeln!(judged, "int q{} = 1 / ({agrees});", judged.len()).unwrap();
    }
    for (index, (ty, value)) in objects.iter().enumerate() {
        writeln!(judged, "struct __attribute__((packed)) {{ char mark[8]; {ty} v; }} o{index} = {{ \"mark{index:04}\", {value} }};").unwrap();
    }
    let folder = tempfile::tempdir().unwrap();
    let (file, object) = (folder.path().join("t.c"), folder.path().join("t.o"));
    fs::write(&file, &judged).unwrap();
    run(compiler, &["-w", "-c", "-o", object.to_str().unwrap()], &file);
    let bytes = fs::read(object).unwrap();
    for (index, image) in images.iter().enumerate() {
        let start = memchr::memmem::find(&bytes, format!("mark{index:04}").as_bytes()).unwrap() + 8;
        let tag = format!("{} {{", objects[index].0);
        let definition = judged.lines().find(|line| line.starts_with(&tag));
        assert_eq!(
            &bytes[start..start + image.len()],
            image,
            "{compiler}, seed {seed}: {definition:?} = {}",
            objects[index].1
        );
    }
}

/// `QCP_LAYOUT_SEEDS` asks for a longer run.
#[test]
fn random_types_and_constants_agree_with_each_compiler() {
    let seeds = std::env::var("QCP_LAYOUT_SEEDS").map_or(1, |seeds| seeds.parse().unwrap());
    for (position, compiler) in (0..).zip(COMPILERS) {
        (0..seeds).for_each(|seed| check(compiler, 100 * seed + position));
    }
}
