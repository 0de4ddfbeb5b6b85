//! The toolchain layer.
