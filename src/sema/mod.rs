//! Names, C types and sorts: from syntax trees to the tasks that execution reads.

pub mod ir;
pub mod spec;
