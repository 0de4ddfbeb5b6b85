//! The blake3 hashes under which everything is stored.

use serde::{Deserialize, Serialize};

/// Changes with the source of the verifier: see `build.rs`.
const ENGINE: &str = concat!(env!("CARGO_PKG_VERSION"), "+", env!("QCP_ENGINE"));

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Key(pub [u8; 32]);

impl Key {
    pub fn of_bytes(bytes: &[u8]) -> Self {
        Self(blake3::hash(bytes).into())
    }

    pub fn of(value: &(impl Serialize + ?Sized)) -> Self {
        Self::of_bytes(&super::encode(value))
    }

    /// A key for something that this build of the verifier computed from `value`.
    pub fn versioned(value: &impl Serialize) -> Self {
        Self::of(&(ENGINE, value))
    }

    /// Enough of the key to tell two things apart in a message, or to deal them out.
    pub fn short(self) -> u32 {
        u32::from_le_bytes([self.0[0], self.0[1], self.0[2], self.0[3]])
    }
}
