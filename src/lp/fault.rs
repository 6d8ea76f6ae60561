//! What a model can do wrong while it runs.

use super::{Graph, LpId, Time, record::Misuse};
use std::any::Any;

/// A fault, with the LP that was executing and its time.
#[derive(Debug)]
pub(crate) struct Fault {
    pub lp: LpId,
    pub time: Time,
    pub kind: FaultKind,
}

#[derive(Debug)]
pub(crate) enum FaultKind {
    UnknownLp { to: LpId },
    NoLink { to: LpId },
    UnderLookahead { to: LpId, delay: Time, lookahead: Time },
    BrokenPromise { to: LpId, arrival: Time, promised: Time },
    Overflow { to: LpId, delay: Time },
    ZeroDelayLoop { cause: LpId, to: LpId, limit: u32 },
    TooManyPending { limit: usize },
    OverRoom { to: LpId },
    MayNotStop,
    InThePast { time: Time },
    BadDelay { units: f64 },
    WrongMessage { sender: LpId, expected: &'static str },
    BadRecord { name: String, misuse: Misuse },
    Panic(String),
    Raised(String),
}

impl FaultKind {
    /// The fault for a caught panic's payload.
    pub fn panic(payload: &(dyn Any + Send)) -> FaultKind {
        FaultKind::Panic(FaultKind::panic_text(payload).to_owned())
    }

    pub fn panic_text(payload: &(dyn Any + Send)) -> &str {
        let text = payload.downcast_ref::<&str>().copied().or(payload.downcast_ref::<String>().map(String::as_str));
        text.unwrap_or("no message")
    }

    /// A stable word for scripts to match.
    pub fn code(&self) -> &'static str {
        match self {
            FaultKind::UnknownLp { .. } => "unknown-lp",
            FaultKind::NoLink { .. } => "no-link",
            FaultKind::UnderLookahead { .. } => "under-lookahead",
            FaultKind::BrokenPromise { .. } => "broken-promise",
            FaultKind::Overflow { .. } => "time-overflow",
            FaultKind::ZeroDelayLoop { .. } => "zero-delay-loop",
            FaultKind::TooManyPending { .. } => "pending-limit",
            FaultKind::OverRoom { .. } => "over-room",
            FaultKind::MayNotStop => "may-not-stop",
            FaultKind::InThePast { .. } => "in-the-past",
            FaultKind::BadDelay { .. } => "bad-delay",
            FaultKind::WrongMessage { .. } => "wrong-message",
            FaultKind::BadRecord { .. } => Misuse::CODE,
            FaultKind::Panic(_) => "panic",
            FaultKind::Raised(_) => "model",
        }
    }
}

impl Fault {
    /// Who did what, when, and what to do about it.
    pub fn describe(&self, graph: &Graph) -> String {
        let name = |lp: &LpId| graph.name(*lp);
        let show = |time: &Time| graph.scale.show(*time);
        let what = match &self.kind {
            FaultKind::UnknownLp { to } => {
                format!("sent to LP {}, but the model has only LPs 0 to {}; check the id", to.0, graph.lps - 1)
            }
            FaultKind::NoLink { to } => {
                format!("sent to `{}` without a link; declare one with `Model::link`", name(to))
            }
            FaultKind::UnderLookahead { to, delay, lookahead } => format!(
                "sent to `{}` with a delay of {}, under the link's lookahead of {}; send later or declare less",
                name(to),
                show(delay),
                show(lookahead)
            ),
            FaultKind::BrokenPromise { to, arrival, promised } => format!(
                "sent `{}` a message for time {}, having promised none before {}; send later or promise less",
                name(to),
                show(arrival),
                show(promised)
            ),
            FaultKind::Overflow { to, delay } => format!(
                "sent to `{}` with a delay of {}, which overflows the last time of {}; use a coarser resolution",
                name(to),
                show(delay),
                show(&Time(u64::MAX - 1))
            ),
            FaultKind::ZeroDelayLoop { cause, to, limit } => format!(
                "went past the limit of {limit} zero-delay events in a chain (`{}` to `{}` to `{}`); \
                 put a delay in the loop, or raise `limits.zero_delay_chain`",
                name(cause),
                name(&self.lp),
                name(to)
            ),
            FaultKind::TooManyPending { limit } => format!(
                "took the run past the limit of {limit} pending events; \
                 look for events that multiply, or raise `limits.pending_events`"
            ),
            FaultKind::OverRoom { to } => format!(
                "had more messages on their way towards `{}` than the links' declared room; \
                 declare more with `Model::link_with_room`",
                name(to)
            ),
            FaultKind::MayNotStop => {
                "tried to stop the run, but is not allowed to; allow it with `Model::allow_stop`".into()
            }
            FaultKind::InThePast { time } => {
                format!(
                    "asked for an event at time {}, which has passed; give the present time or a later one",
                    show(time)
                )
            }
            FaultKind::BadDelay { units } => format!(
                "asked for a delay of {units}; a delay must be a number of 0 or more, \
                 so check the formula or the distribution that gave it"
            ),
            FaultKind::WrongMessage { sender, expected } => format!(
                "handles only `{expected}`, but `{}` sent it something else; \
                 send with `Context::post`, which checks the type when it is compiled",
                name(sender)
            ),
            FaultKind::BadRecord { name, misuse } => misuse.describe(name),
            FaultKind::Panic(text) => format!("panicked: {text}"),
            FaultKind::Raised(text) => format!("failed: {text}"),
        };
        format!("at time {}, `{}` {what}", show(&self.time), name(&self.lp))
    }
}
