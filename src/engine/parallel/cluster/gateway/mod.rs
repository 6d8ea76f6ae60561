//! Talking to the other ranks of an MPI job. [`wire`] moves bytes, and the [`Gateway`] sorts them by whom they are for.

mod joining;
mod messages;
mod router;
mod wire;

pub use joining::{Roster, agree};
pub use router::{Failed, Gateway, Recipient, broken};
