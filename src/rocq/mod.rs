//! The rocq layer.
