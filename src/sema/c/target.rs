//! The target's facts, from the macros that its compiler predefines.

use super::types::{Integer, Rank};
use crate::sema::Settings;
use crate::syntax::c::tree::{TypeWord, TypeWords};
use crate::syntax::source::Source;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Machine {
    X86,
    X86_64,
    Arm,
    Arm64,
    RiscV,
}

#[derive(Clone, Debug)]
pub struct Target {
    pub machine: Machine,
    pub clang: bool,
    pub pointer_bytes: u8,
    /// The size of a register.
    pub word_bytes: u8,
    pub long_bytes: u8,
    pub long_double_bytes: u8,
    pub biggest_alignment: u64,
    pub signed_char: bool,
    pub short_enums: bool,
    /// If one enumerator does not fit in `int`, all of its enum have the type of the enum, as in C23.
    pub wide_enumerators: bool,
    pub size: Integer,
    pub difference: Integer,
    pub wide_char: Integer,
    pub char16: Integer,
    pub char32: Integer,
    /// Why no body can be modelled. The other facts are then only good enough to read declarations.
    pub unmodelled: Option<String>,
}

const MACHINES: &[(&str, Machine)] = &[
    ("__x86_64__", Machine::X86_64),
    ("__i386__", Machine::X86),
    ("__aarch64__", Machine::Arm64),
    ("__ARM_EABI__", Machine::Arm),
    ("__riscv", Machine::RiscV),
];

/// Systems with layout rules of their own.
const OTHER_SYSTEMS: &[&str] = &["_WIN32", "__CYGWIN__", "__APPLE__", "__iamcu__", "__riscv_abi_rve"];

impl Target {
    pub fn of(source: &Source, settings: &Settings) -> Self {
        let defined = |name: &str| source.predefined(name).is_some();
        let number =
            |name: &str| source.predefined(name)?.parse::<u8>().ok().filter(|bytes| (1..=64).contains(bytes));
        let signed_char = !defined("__CHAR_UNSIGNED__");
        let integer = |name: &str| {
            let mut words = TypeWords::default();
            for word in source.predefined(name)?.split_whitespace() {
                words.add(TypeWord::spelt(word)?);
            }
            Integer::spelt(words, signed_char)
        };
        let machine = MACHINES.iter().find(|(name, _)| defined(name)).map(|(_, machine)| *machine);
        let is_word = |name: &str| matches!(number(name), Some(4 | 8));
        let known = machine.is_some()
            && !OTHER_SYSTEMS.iter().any(|name| defined(name))
            && is_word("__SIZEOF_POINTER__")
            && is_word("__SIZEOF_LONG__")
            && number("__SIZEOF_INT__") == Some(4)
            && ["__SIZE_TYPE__", "__PTRDIFF_TYPE__", "__WCHAR_TYPE__"]
                .iter()
                .all(|name| integer(name).is_some());
        let unmodelled = match &settings.unmodelled {
            Some(option) => Some(format!("the option `{option}`")),
            None if !known => Some("a target other than x86, ARM or RISC-V with an ELF ABI".into()),
            None if source.predefined("__BYTE_ORDER__") != Some("__ORDER_LITTLE_ENDIAN__") => {
                Some("a big-endian target".into())
            }
            None => None,
        };
        let pointer_bytes = number("__SIZEOF_POINTER__").unwrap_or(8);
        Self {
            machine: machine.unwrap_or(Machine::X86_64),
            clang: defined("__clang__"),
            pointer_bytes,
            word_bytes: if matches!(machine, Some(Machine::X86_64 | Machine::Arm64)) {
                8
            } else {
                pointer_bytes
            },
            long_bytes: number("__SIZEOF_LONG__").unwrap_or(8),
            long_double_bytes: number("__SIZEOF_LONG_DOUBLE__").unwrap_or(16),
            biggest_alignment: if machine == Some(Machine::Arm) { 8 } else { 16 },
            signed_char,
            short_enums: settings.short_enums.unwrap_or(number("__ARM_SIZEOF_MINIMAL_ENUM") == Some(1)),
            wide_enumerators: number("__GNUC__") >= Some(13),
            size: integer("__SIZE_TYPE__").unwrap_or(Integer::unsigned(Rank::Long)),
            difference: integer("__PTRDIFF_TYPE__").unwrap_or(Integer::signed(Rank::Long)),
            wide_char: integer("__WCHAR_TYPE__").unwrap_or(Integer::INT),
            char16: integer("__CHAR16_TYPE__").unwrap_or(Integer::unsigned(Rank::Short)),
            char32: integer("__CHAR32_TYPE__").unwrap_or(Integer::unsigned(Rank::Int)),
            unmodelled,
        }
    }

    pub fn bytes(&self, rank: Rank) -> u8 {
        match rank {
            Rank::Bool | Rank::PlainChar | Rank::Char => 1,
            Rank::Short => 2,
            Rank::Int => 4,
            Rank::Long => self.long_bytes,
            Rank::LongLong => 8,
            Rank::Int128 => 16,
            Rank::Exact => 32,
        }
    }

    /// The alignment of a scalar of this size as a member.
    pub fn alignment(&self, bytes: u64) -> u64 {
        if self.machine == Machine::X86 && matches!(bytes, 8 | 12) {
            4
        } else {
            bytes.min(self.biggest_alignment)
        }
    }

    /// The first standard integer type of this size.
    pub fn integer_of(&self, bytes: u64, signed: bool) -> Option<Integer> {
        let ranks = [Rank::Char, Rank::Short, Rank::Int, Rank::Long, Rank::LongLong, Rank::Int128];
        ranks
            .into_iter()
            .find(|rank| u64::from(self.bytes(*rank)) == bytes)
            .map(|rank| Integer { rank, signed })
    }
}
