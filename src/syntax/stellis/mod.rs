//! The stellis parser.
