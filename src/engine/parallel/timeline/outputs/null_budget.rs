//! How many promises a timeline sends round a cycle without executing anything. The rest is left to a jump.

const MOST: u32 = 16;

#[derive(Clone, Copy)]
pub struct NullBudget {
    /// How many more may go before the next event.
    left: u32,
    /// What `left` becomes after an event. It is low after a jump, and recovers with each turn that executes.
    whole: u32,
}

impl Default for NullBudget {
    fn default() -> NullBudget {
        NullBudget { left: MOST, whole: MOST }
    }
}

impl NullBudget {
    /// The price of a promise that gained only depth, since such promises would need for ever to gain time.
    pub const OF_DEPTH: u32 = MOST / 2;
    pub const AFTER_JUMP: NullBudget = NullBudget { left: 1, whole: 1 };

    #[inline]
    pub fn renew(&mut self) {
        self.whole = (self.whole + 1).min(MOST);
        self.left = self.whole;
    }

    #[inline]
    pub fn spend(&mut self, price: u32) {
        self.left = self.left.saturating_sub(price);
    }

    #[inline]
    pub fn is_spent(self) -> bool {
        self.left == 0
    }

    /// Whether it has all but given up, so that a peer may have done so already.
    pub fn is_giving_up(self) -> bool {
        self.left < self.whole && self.left <= 2
    }
}
