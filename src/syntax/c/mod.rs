//! The c parser.
