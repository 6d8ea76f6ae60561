//! Sending and receiving values, in place of bytes.

use super::{Failed, Gateway, Recipient, router::broken};
use crate::lp::decode;
use serde::{Serialize, de::DeserializeOwned};

impl Gateway {
    pub fn tell(&self, rank: usize, recipient: Recipient, message: &impl Serialize) {
        match rmp_serde::to_vec_named(message) {
            Ok(bytes) => self.send(rank, recipient, bytes),
            Err(error) => _ = self.fail(broken(format!("cannot write a message for rank {rank}: {error}"))),
        }
    }

    pub fn tell_all(&self, recipient: Recipient, message: &impl Serialize) {
        self.others().for_each(|rank| self.tell(rank, recipient, message));
    }

    pub fn read<T: DeserializeOwned>(&self, bytes: &[u8]) -> Result<T, Failed> {
        decode(bytes).map_err(|error| self.fail(broken(format!("cannot read another rank's message: {error}"))))
    }

    /// Waits for the next direct message from `rank`.
    pub fn hear<T: DeserializeOwned>(&self, rank: usize) -> Result<T, Failed> {
        self.read(&self.receive(rank)?)
    }

    /// Every rank's `own` value, by rank.
    pub fn share<T: Serialize + DeserializeOwned>(&self, own: T) -> Result<Vec<T>, Failed> {
        self.tell_all(Recipient::Direct, &own);
        let mut all = self.others().map(|rank| self.hear(rank)).collect::<Result<Vec<T>, _>>()?;
        self.others().try_for_each(|rank| self.await_room(rank))?;
        all.insert(self.rank, own);
        Ok(all)
    }

    /// Fails the run for an LP or a message that could not be written or read.
    pub fn fail_to_carry(&self, error: impl std::fmt::Display) -> Failed {
        self.fail(broken(format!("an LP or a message cannot cross between ranks: {error}; check its serde attributes")))
    }
}
