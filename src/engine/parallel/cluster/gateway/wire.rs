//! Frames of bytes between ranks, in order, through MPI. No call here ever waits for another rank.
//!
//! MPI has no send that owns its buffer, except the buffered one, which copies into a space of fixed size and fails when
//! that is full. So frames go in pieces, each rank may have only a window of bytes on its way to each other, and every
//! piece tells how much its sender has received. What does not fit waits in a queue.

use crate::host::{Stopwatch, nap};
use mpi::{
    Threading, environment,
    point_to_point::MatchedReceiveVec,
    topology::SimpleCommunicator,
    traits::{Communicator, Destination, Source},
};
use std::{collections::VecDeque, mem, sync::mpsc, thread};

/// The windows towards all other ranks together, unless that would make one smaller than the least.
const ALL_WINDOWS: usize = 8 << 20;
const LEAST_WINDOW: usize = 128 << 10;
/// What MPI may need for its own record of one piece.
const OVERHEAD: usize = 256;
const TAG: i32 = 0x4E43;

/// The last byte of a piece. The eight before it count what its sender has received.
#[derive(Clone, Copy)]
enum Kind {
    Part,
    LastPart,
    /// It has nothing but that count.
    Receipt,
    /// Its sender will send nothing more.
    Closed,
}

#[derive(Default)]
struct Peer {
    /// Frames that wait for room in the window, and how much of the first has gone.
    waiting: VecDeque<Vec<u8>>,
    offset: usize,
    waiting_bytes: usize,
    /// Totals, in which each piece counts its overhead too.
    sent: u64,
    confirmed: u64,
    received: u64,
    reported: u64,
    /// The parts of a frame that has yet to be completed.
    partial: Vec<u8>,
    is_closed: bool,
}

/// The thread that starts MPI and ends it. The standard asks that one thread does both, and any may drop the wire.
struct MainThread(Option<(mpsc::Sender<()>, thread::JoinHandle<()>)>);

impl MainThread {
    /// Returns once MPI has started.
    #[expect(clippy::disallowed_methods, reason = "MPI runs only on the real clock")]
    fn start() -> Result<MainThread, &'static str> {
        let ((tell, started), (keep, ended)) = (mpsc::channel(), mpsc::channel::<()>());
        let thread = thread::spawn(move || {
            // Any thread may send, but only one at a time.
            let Some((mut universe, threading)) = environment::initialize_with_threading(Threading::Serialized) else {
                return;
            };
            let ranks = universe.world().size() as usize;
            // MPI frees a piece's space a little after it has arrived, and its free space can be in fragments.
            universe.set_buffer_size((4 * window(ranks) * ranks).min(i32::MAX as usize));
            _ = tell.send(threading);
            _ = ended.recv();
        });
        let main = MainThread(Some((keep, thread)));
        let threading = started.recv().map_err(|_| "MPI has been started before")?;
        if threading < Threading::Serialized { Err("this MPI cannot be called from several threads") } else { Ok(main) }
    }
}

impl Drop for MainThread {
    fn drop(&mut self) {
        if let Some((keep, thread)) = self.0.take() {
            drop(keep);
            _ = thread.join();
        }
    }
}

fn window(ranks: usize) -> usize {
    (ALL_WINDOWS / ranks).max(LEAST_WINDOW)
}

pub struct Wire {
    _main_thread: MainThread,
    pub rank: usize,
    peers: Vec<Peer>,
    window: usize,
}

impl Wire {
    pub fn open() -> Result<Wire, &'static str> {
        let _main_thread = MainThread::start()?;
        let world = SimpleCommunicator::world();
        let (rank, ranks) = (world.rank() as usize, world.size() as usize);
        Ok(Wire { _main_thread, rank, peers: (0..ranks).map(|_| Peer::default()).collect(), window: window(ranks) })
    }

    pub fn ranks(&self) -> usize {
        self.peers.len()
    }

    pub fn send(&mut self, rank: usize, frame: Vec<u8>) {
        self.peers[rank].waiting_bytes += frame.len();
        self.peers[rank].waiting.push_back(frame);
        self.send_waiting(rank);
    }

    /// The bytes for `rank` that wait for room in its window.
    pub fn unsent_bytes(&self, rank: usize) -> usize {
        self.peers[rank].waiting_bytes
    }

    fn send_waiting(&mut self, rank: usize) {
        let (window, largest) = (self.window as u64, self.window / 8);
        while let peer = &mut self.peers[rank]
            && peer.sent - peer.confirmed < window
            && let Some(frame) = peer.waiting.front_mut()
        {
            let end = frame.len().min(peer.offset + largest);
            let is_last = end == frame.len();
            let piece = if is_last && peer.offset == 0 { mem::take(frame) } else { frame[peer.offset..end].to_vec() };
            peer.offset = if is_last { 0 } else { end };
            peer.waiting.pop_front_if(|_| is_last);
            peer.waiting_bytes -= piece.len();
            peer.sent += (piece.len() + OVERHEAD) as u64;
            self.send_piece(rank, piece, if is_last { Kind::LastPart } else { Kind::Part });
        }
    }

    fn send_piece(&mut self, rank: usize, mut piece: Vec<u8>, kind: Kind) {
        let peer = &mut self.peers[rank];
        peer.reported = peer.received;
        piece.extend(peer.received.to_le_bytes());
        piece.push(kind as u8);
        SimpleCommunicator::world().process_at_rank(rank as i32).buffered_send_with_tag(&piece[..], TAG);
    }

    /// The next whole frame that has arrived, with its sender.
    pub fn receive(&mut self) -> Option<(usize, Vec<u8>)> {
        loop {
            let found = SimpleCommunicator::world().any_process().immediate_matched_probe_with_tag(TAG)?;
            let (mut piece, status): (Vec<u8>, _) = found.matched_receive_vec();
            let (rank, kind) = (status.source_rank() as usize, piece.pop()?);
            let (payload, confirmed) =
                piece.split_last_chunk().map(|(rest, count)| (rest.len(), u64::from_le_bytes(*count)))?;
            piece.truncate(payload);

            let peer = &mut self.peers[rank];
            peer.confirmed = confirmed;
            peer.is_closed |= kind == Kind::Closed as u8;
            if kind <= Kind::LastPart as u8 {
                peer.received += (payload + OVERHEAD) as u64;
                if peer.partial.is_empty() { peer.partial = piece } else { peer.partial.extend(piece) }
            }
            self.send_waiting(rank);
            if self.peers[rank].received - self.peers[rank].reported >= self.window as u64 / 2 {
                self.send_piece(rank, Vec::new(), Kind::Receipt);
            }
            if kind == Kind::LastPart as u8 {
                return Some((rank, mem::take(&mut self.peers[rank].partial)));
            }
        }
    }

    /// Waits until nothing is on its way any more, as MPI requires before it ends. Each rank must have had all its frames.
    pub fn close(&mut self) {
        let others: Vec<usize> = (0..self.ranks()).filter(|&rank| rank != self.rank).collect();
        others.iter().for_each(|&rank| self.send_piece(rank, Vec::new(), Kind::Closed));
        let began = Stopwatch::start();
        while !others.iter().all(|&rank| self.peers[rank].is_closed) {
            self.receive();
            nap(began.elapsed());
        }
    }

    /// Ends every rank of the job at once.
    pub fn abort(&self, exit_code: i32) -> ! {
        SimpleCommunicator::world().abort(exit_code)
    }
}
