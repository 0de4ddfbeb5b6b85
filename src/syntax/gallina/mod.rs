//! The gallina parser.
