//! Black-box tests of the two binaries. They are one program, so that they link once.

mod differential;
mod layers;
mod support;
mod verdicts;
