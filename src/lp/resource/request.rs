//! What an LP asks of a resource, and what it gets back.

use crate::lp::Time;
use serde::{Deserialize, Serialize};

/// A job's request for one server of a [`Resource`](super::Resource). `J` is whatever the model knows about the job.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[must_use]
pub struct Request<J> {
    pub(super) job: J,
    /// The work that is left, unless the job holds its server until it is released.
    pub(super) work: Option<Time>,
    pub(super) priority: i32,
    pub(super) patience: Option<Time>,
}

impl<J> Request<J> {
    /// A request for so much `work`, after which the server is free again and the job comes back as [`Notice::Done`].
    pub fn new(job: J, work: Time) -> Request<J> {
        Request { work: Some(work), ..Request::hold(job) }
    }

    /// A request to hold a server for a time that is not yet known. The job comes back as [`Notice::Started`] when it
    /// has one, and keeps it until [`release`](super::Resource::release). It is never preempted.
    pub fn hold(job: J) -> Request<J> {
        Request { job, work: None, priority: 0, patience: None }
    }

    /// Lower numbers are served first, and equal ones in order of arrival. The default is 0.
    pub fn priority(self, priority: i32) -> Request<J> {
        Request { priority, ..self }
    }

    /// Makes the job leave as [`Notice::GaveUp`] unless its service starts within this time.
    pub fn patience(self, patience: Time) -> Request<J> {
        Request { patience: Some(patience), ..self }
    }
}

/// Identifies a request. A resource puts it in the messages that it schedules for its LP.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Ticket(pub(super) u64);

/// What became of a request, with its job. Each request gets one notice, unless it is released first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notice<J> {
    /// The job's work is done, and it has left its server.
    Done(J),
    /// The job of a [`Request::hold`] has got its server.
    Started(J),
    /// The job ran out of patience, and has left the line.
    GaveUp(J),
    /// The resource was full when the job arrived.
    Refused(J),
}
