//! A timeline: LPs that share a queue and a clock, with the ends of the lanes that lead in and out.
//!
//! **The safe-time rule.** An event runs only if its stamp is below the *safe time*, which is the least clock of the lanes
//! that lead in. A lane's clock is its sender's promise that nothing below it will follow.

mod inputs;
mod outputs;
mod promise;
mod state;
mod turn_length;

pub use inputs::Inputs;
pub use outputs::{Outputs, Turn};
pub use state::Timeline;
