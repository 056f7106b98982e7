//! The order of decisions: the variables of recent conflicts first, then the oldest.

const ABSENT: u32 = u32::MAX;

/// The variables, as a heap by their activity in conflicts.
pub struct Order {
    heap: Vec<u32>,
    places: Vec<u32>,
    activity: Vec<f64>,
    increment: f64,
}

impl Default for Order {
    fn default() -> Self {
        Self { heap: Vec::new(), places: Vec::new(), activity: Vec::new(), increment: 1.0 }
    }
}

impl Order {
    /// Makes room for one more variable.
    pub fn add(&mut self) {
        self.places.push(ABSENT);
        self.activity.push(0.0);
    }

    /// Puts a variable back, if it was taken.
    pub fn insert(&mut self, var: usize) {
        if self.places[var] == ABSENT {
            self.heap.push(var as u32);
            self.raise(self.heap.len() - 1);
        }
    }

    /// Takes the most active variable.
    pub fn pop(&mut self) -> Option<usize> {
        let last = self.heap.pop()?;
        let best = self.heap.first().copied().unwrap_or(last);
        if best != last {
            self.sink(last);
        }
        self.places[best as usize] = ABSENT;
        Some(best as usize)
    }

    /// Raises the variable's activity.
    pub fn bump(&mut self, var: usize) {
        self.activity[var] += self.increment;
        if self.places[var] != ABSENT {
            self.raise(self.places[var] as usize);
        }
    }

    /// Makes later conflicts count for more.
    pub fn decay(&mut self) {
        self.increment /= 0.95;
        if self.increment > 1e100 {
            self.activity.iter_mut().for_each(|activity| *activity *= 1e-100);
            self.increment *= 1e-100;
        }
    }

    fn precedes(&self, a: u32, b: u32) -> bool {
        (self.activity[a as usize], b) > (self.activity[b as usize], a)
    }

    fn put(&mut self, place: usize, var: u32) {
        self.heap[place] = var;
        self.places[var as usize] = place as u32;
    }

    fn raise(&mut self, mut place: usize) {
        let var = self.heap[place];
        while place > 0 && self.precedes(var, self.heap[(place - 1) / 2]) {
            self.put(place, self.heap[(place - 1) / 2]);
            place = (place - 1) / 2;
        }
        self.put(place, var);
    }

    fn sink(&mut self, var: u32) {
        let mut place = 0;
        while let Some(&left) = self.heap.get(2 * place + 1) {
            let right_wins = self.heap.get(2 * place + 2).is_some_and(|&right| self.precedes(right, left));
            let child = 2 * place + 1 + usize::from(right_wins);
            if !self.precedes(self.heap[child], var) {
                break;
            }
            self.put(place, self.heap[child]);
            place = child;
        }
        self.put(place, var);
    }
}
