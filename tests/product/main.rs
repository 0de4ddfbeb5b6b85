//! Black-box tests of the two binaries. They are one program, so that they link once.

mod annotations;
mod counterexamples;
mod differential;
mod driver;
mod editor;
mod encodings;
mod examples;
mod incremental;
mod inputs;
mod layers;
mod lemmas;
mod limits;
mod messages;
mod mutation;
mod nightly;
mod options;
mod rocq;
mod store;
mod support;
mod tutorial;
mod verdicts;
