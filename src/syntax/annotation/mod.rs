//! The annotation parser.
