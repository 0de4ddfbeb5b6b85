//! Why an annotation yields nothing.

use crate::diagnostic::{Diagnostic, Span};

#[derive(Debug)]
pub enum Failure {
    Error(Box<Diagnostic>),
    /// It uses something whose own error has been reported.
    Inherited,
    /// It speaks of the variables of another spec of the same body.
    Foreign,
}

pub type Checked<T> = Result<T, Failure>;

impl From<Diagnostic> for Failure {
    fn from(error: Diagnostic) -> Self {
        Self::Error(Box::new(error))
    }
}

pub fn error(at: &Span, message: impl Into<String>) -> Failure {
    Diagnostic::error(at.clone(), message).into()
}
