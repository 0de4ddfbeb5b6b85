//! The sidecar parser.
