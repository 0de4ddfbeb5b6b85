//! C's scopes, types and conversions, and the lowering of bodies to the IR.

use super::spec::{Inputs, Sidecars};
use super::{Request, Settings, Unit};
use crate::syntax::source::Source;

pub fn analyse(_: &Source, _: &Settings, _: Inputs, _: Sidecars, _: Request) -> Unit {
    todo!()
}
