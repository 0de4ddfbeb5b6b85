//! Black-box tests of the two binaries. They are one program, so that they link once.

mod annotations;
mod differential;
mod driver;
mod editor;
mod examples;
mod incremental;
mod layers;
mod mutation;
mod nightly;
mod rocq;
mod store;
mod support;
mod tutorial;
mod verdicts;
