//! Choosing the noise together with the changes, since either alone misleads the other.
//!
//! Changes that are ignored look like persistent noise, and noise that is ignored looks like changes. So the two are
//! estimated by turns from both extremes, and from the obvious jumps alone. The best hypothesis is then compared with
//! its neighbours that have a change more or fewer, each under noise of its own.

use super::data::Data;
use super::noise::{Column, Hypothesis};
use super::search::{Cut, Found, Search};

const TURNS: usize = 8;
const MOVES: usize = 8;
/// A hypothesis this many nats behind the best adds nothing to the posterior.
const NEGLIGIBLE: f64 = 4.0;
/// A change that gains this many nats stands under any noise near the present one.
const SAFE: f64 = 50.0;
/// With more cells than this, a start that is far behind and has no season is not followed.
const MANY_CELLS: usize = 20_000;

pub(super) struct Selection {
    pub best: Hypothesis,
    pub found: Found,
    /// The others that were tried and may be needed, the best first.
    pub rivals: Vec<Hypothesis>,
    /// Noise that has been fitted to nothing yet.
    pub first_guess: Hypothesis,
}

impl Selection {
    /// The hypotheses whose noise the posterior is averaged over.
    pub fn plausible(&self) -> impl Iterator<Item = &Hypothesis> {
        let close = self.rivals.iter().filter(|rival| rival.score > self.best.score - NEGLIGIBLE);
        [&self.best].into_iter().chain(close.take(2))
    }

    /// It marks the columns that turn out to wander, and then chooses again for those.
    pub fn new(data: &mut Data) -> Self {
        let selection = Self::given(data);
        let wanders = |column: &Option<Box<dyn Column>>| column.as_ref().is_some_and(|own| own.wanders(data));
        let wandering: Vec<bool> = selection.best.columns.iter().map(wanders).collect();
        if wandering == data.wandering {
            return selection;
        }
        data.wandering = wandering;
        Self::given(data)
    }

    fn given(data: &Data) -> Self {
        let first_guess = Hypothesis::first_guess(data, true);
        let is_large = data.rows() * data.columns.len() > MANY_CELLS;
        let search = Search::new(data, first_guess.likelihood(), 0);
        let many = search.run(&[], true).rows();
        let mut jumps: Vec<usize> = first_guess.present().flat_map(|column| column.jumps()).collect();
        jumps.sort_unstable();
        jumps.dedup();
        let mut others = vec![Vec::new(), search.merged(&jumps)];
        if !is_large && many.len() > 1 {
            others.extend([search.strongest(1), search.strongest(3)]);
        }
        let mut starts = vec![many];
        for changes in others {
            if !starts.contains(&changes) {
                starts.push(changes);
            }
        }

        let (best, found) = settled(data, first_guess.refitted(data, starts.remove(0), true));
        let mut selection = Self { best, found, rivals: Vec::new(), first_guess };
        for changes in starts {
            let start = selection.first_guess.refitted(data, changes, true);
            let has_season = start.present().any(|column| column.has_season());
            if !is_large || has_season || start.score > selection.best.score - SAFE {
                selection.offer(settled(data, start));
            }
        }
        for _ in 0..MOVES {
            if !selection.moved(data) {
                break;
            }
        }
        selection
    }

    /// The noise about the `changes` that are reported, with each column on its own.
    pub fn about(self, data: &Data, changes: Vec<usize>) -> Hypothesis {
        if self.best.present().count() > 1 {
            let alone = Hypothesis::first_guess(data, false).refitted(data, changes.clone(), true);
            return alone.refitted(data, changes, false);
        }
        let mut tried = [self.best].into_iter().chain(self.rivals).collect::<Vec<_>>();
        let nearest =
            tried.swap_remove(tried.iter().position(|own| own.changes.len() == changes.len()).unwrap_or(0));
        if nearest.changes == changes { nearest } else { nearest.refitted(data, changes, false) }
    }

    /// Returns whether it is the new best.
    fn offer(&mut self, (mut hypothesis, found): (Hypothesis, Found)) -> bool {
        let is_best = hypothesis.score > self.best.score;
        if is_best {
            std::mem::swap(&mut hypothesis, &mut self.best);
            self.found = found;
        }
        self.keep(hypothesis);
        is_best
    }

    /// Keeps the best rival for each number of changes, if it is close.
    fn keep(&mut self, rival: Hypothesis) {
        self.rivals.push(rival);
        self.rivals.sort_by(|a, b| b.score.total_cmp(&a.score));
        let mut counts = vec![self.best.changes.len()];
        self.rivals.retain(|rival| {
            let is_new = !counts.contains(&rival.changes.len());
            counts.push(rival.changes.len());
            is_new && rival.score > self.best.score - NEGLIGIBLE
        });
    }

    /// Tries the neighbours of the best hypothesis. Returns whether one of them is better.
    fn moved(&mut self, data: &Data) -> bool {
        let mut ranked: Vec<Cut> = self.found.changes.clone();
        ranked.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        let count = ranked.len();
        let mut neighbours: Vec<Vec<Cut>> = Vec::new();
        if ranked.last().is_some_and(|weakest| weakest.gain < SAFE) {
            let safe = ranked.partition_point(|cut| cut.gain >= SAFE);
            neighbours.extend([safe, (safe + count) / 2, count - 1].map(|kept| ranked[..kept].to_vec()));
            neighbours.dedup_by_key(|cuts| cuts.len());
        }
        let nearest_miss = self.found.misses.iter().max_by(|a, b| a.gain.total_cmp(&b.gain));
        if let Some(&miss) = nearest_miss.filter(|miss| miss.gain > -2.0 * NEGLIGIBLE) {
            neighbours.push([&ranked[..], &[miss]].concat());
        }
        if self.found.rows() != self.best.changes {
            neighbours.push(ranked);
        }
        for cuts in neighbours {
            let mut changes: Vec<usize> = cuts.iter().map(|cut| cut.row).collect();
            changes.sort_unstable();
            changes.dedup();
            let neighbour = self.best.refitted(data, changes, false);
            if neighbour.score
                < self.best.score
                    - 2.0 * NEGLIGIBLE
                    - SAFE * (count.saturating_sub(cuts.len()) > 1) as u8 as f64
            {
                continue;
            }
            let neighbour = neighbour.refitted(data, neighbour.changes.clone(), false);
            if neighbour.score <= self.best.score + 0.1 {
                self.keep(neighbour);
            } else if self.offer(settled(data, neighbour)) {
                return true;
            }
        }
        false
    }
}

/// Searches and estimates by turns until the changes stay, and returns the best hypothesis on the way with what a search
/// under its noise finds.
fn settled(data: &Data, start: Hypothesis) -> (Hypothesis, Found) {
    let search = |own: &Hypothesis, is_thorough: bool| {
        Search::new(data, own.likelihood(), own.changes.len()).run(&own.changes, is_thorough)
    };
    let is_large = data.rows() * data.columns.len() > MANY_CELLS;
    let found = search(&start, !is_large || start.present().any(|column| column.has_season()));
    let mut best = (start, found);
    let mut latest: Option<(Hypothesis, Found)> = None;
    let mut explored = best.0.changes.len();
    for turn in 0..TURNS {
        let (hypothesis, found) = latest.as_ref().unwrap_or(&best);
        let changes = found.rows();
        let has_stayed = changes == hypothesis.changes;
        if has_stayed && (turn > 0 || is_large) {
            break;
        }
        let explores = changes.len().abs_diff(explored) > explored / 4;
        if explores {
            explored = changes.len();
        }
        let next = hypothesis.refitted(data, changes, explores);
        let found = search(&next, false);
        // The first noise was estimated beside the outliers of the first guess, so its score is not to be trusted.
        if next.score > best.0.score || turn == 0 && has_stayed {
            best = (next, found);
            latest = None;
        } else {
            latest = Some((next, found));
        }
    }
    best
}
