//! Black-box tests of the two binaries. They are one program, so that they link once.

mod annotations;
mod counterexamples;
mod differential;
mod driver;
mod editor;
mod encodings;
mod examples;
mod incremental;
mod layers;
mod lemmas;
mod messages;
mod mutation;
mod nightly;
mod rocq;
mod store;
mod support;
mod tutorial;
mod verdicts;
