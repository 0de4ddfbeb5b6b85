//! Names, C types and sorts: from syntax trees to the tasks that execution reads.

mod c;
mod integers;
pub mod ir;
pub mod spec;

use serde::{Deserialize, Serialize};

use crate::diagnostic::{Diagnostic, Span};
use crate::logic::Name;
use crate::syntax::source::Source;

/// The compiler options that change what C means and that no predefined macro reveals.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Settings {
    /// Signed overflow wraps.
    pub wrapv: bool,
    /// None leaves it to the target.
    pub short_enums: Option<bool>,
    /// A bit-field that does not say `signed` is unsigned.
    pub unsigned_bitfields: bool,
    /// An option whose effect is not modelled. It makes every body unsupported.
    pub unmodelled: Option<String>,
}

impl Settings {
    /// Reads the compiler's arguments. Those that do not bear on the meaning of C are passed over.
    pub fn from_flags<'f>(flags: impl IntoIterator<Item = &'f str>) -> Self {
        const UNMODELLED: &[&str] = &[
            "-fpack-struct",
            "-mms-bitfields",
            "-fno-bitfield-type-align",
            "-fms-extensions",
            "-fplan9-extensions",
            "-malign-double",
            "-mstructure-size-boundary",
            "-mabi=apcs-gnu",
            "-mabi=atpcs",
            "-fexec-charset",
            "-fwide-exec-charset",
            "-finput-charset",
            "-fsso-struct",
            "-fopenmp",
            "-fopenacc",
            "-fsingle-precision-constant",
            "-traditional",
        ];
        let mut settings = Self::default();
        for flag in flags {
            match flag {
                "-fwrapv" | "-fno-strict-overflow" => settings.wrapv = true,
                "-fno-wrapv" | "-fstrict-overflow" | "-ftrapv" => settings.wrapv = false,
                "-fshort-enums" => settings.short_enums = Some(true),
                "-fno-short-enums" => settings.short_enums = Some(false),
                "-funsigned-bitfields" | "-fno-signed-bitfields" => settings.unsigned_bitfields = true,
                "-fsigned-bitfields" | "-fno-unsigned-bitfields" => settings.unsigned_bitfields = false,
                _ if flag.to_ascii_uppercase().ends_with("CHARSET=UTF-8") && !flag.contains("wide") => {}
                _ if UNMODELLED.iter().any(|prefix| flag.starts_with(prefix)) => {
                    settings.unmodelled = Some(flag.into());
                }
                _ => {}
            }
        }
        settings
    }
}

/// Which part of the analysis a caller wants.
#[derive(Clone, Copy, Default)]
pub struct Request<'a> {
    /// Chooses the bodies to lower, by the span from the function's name to its closing brace. None takes all.
    pub wanted: Option<&'a dyn Fn(&Span) -> bool>,
    /// The text is being typed: a body with a syntax error yields the statements before it.
    pub unfinished: bool,
    /// Fill in [`Unit::coverage`], which lowers every body outside the system headers.
    pub coverage: bool,
}

/// Whether one function body, with or without a spec, is within the modelled C.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Coverage {
    pub function: Name,
    pub at: Span,
    /// The first construct that is not modelled. It is [`INLINE_ASSEMBLY`] whenever the body holds any.
    pub unsupported: Option<(Span, String)>,
}

pub const INLINE_ASSEMBLY: &str = "inline assembly";

/// What one translation unit asks to have verified.
#[derive(Clone, Debug, Default)]
pub struct Unit {
    /// Bodies in source order, then derivations, lemmas and assumed specs.
    pub tasks: Vec<ir::Task>,
    pub interface: spec::Interface,
    pub declarations: spec::Declarations,
    pub sought: Vec<spec::Sought>,
    /// The members of all records, if the unit imports Rocq libraries: those may name any of them.
    pub fields: Vec<std::sync::Arc<crate::logic::Field>>,
    /// No task is made of anything that an error here puts in doubt.
    pub diagnostics: Vec<Diagnostic>,
    pub coverage: Vec<Coverage>,
}

/// Reading the sidecars adds their files and spellings to `source`.
pub fn analyse_source(
    source: &mut Source,
    settings: &Settings,
    inputs: spec::Inputs,
    request: Request,
) -> Unit {
    let sidecars = spec::Sidecars::read(source, inputs);
    c::analyse(source, settings, inputs, sidecars, request)
}
