//! Black-box tests of the two binaries. They are one program, so that they link once.

mod annotations;
mod differential;
mod driver;
mod editor;
mod incremental;
mod layers;
mod nightly;
mod store;
mod support;
mod verdicts;
