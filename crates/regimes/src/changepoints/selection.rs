//! Choosing the noise together with the changes, since either alone misleads the other.
//!
//! Changes that are ignored look like persistent noise, and noise that is ignored looks like changes. So the two are
//! estimated by turns from both extremes, and from a few obvious changes alone. The best hypothesis is then compared with
//! its neighbours that have more or fewer changes, each under noise of its own.

use super::data::Data;
use super::noise::{Column, Hypothesis};
use super::search::{Cut, Found, Search};

const TURNS: usize = 8;
const MOVES: usize = 8;
/// A hypothesis this many nats behind the best adds nothing to the posterior.
const NEGLIGIBLE: f64 = 4.0;
/// A change that gains this many nats stands under any noise near the present one.
const SAFE: f64 = 50.0;
/// In a large series, a change to the number of changes by less than one part in this leaves the noise as it is.
const SLIGHT: usize = 8;

/// The start with the most changes expects one in this many rows.
const CLOSE_STEPS: usize = 50;
/// It takes this many changes to cut up a season.
const FEWEST_CUTS: usize = 5;

pub(super) struct Selection {
    pub best: Hypothesis,
    /// What a search under its noise finds.
    pub found: Found,
    /// The best for each other number of changes, if it is close. They are in order of merit.
    rivals: Vec<Hypothesis>,
}

impl Selection {
    /// It marks the columns that turn out to wander.
    pub fn new(data: &mut Data) -> Self {
        let selection = Self::wandering(data);
        if !data.settings.level_only || selection.best.present().all(Column::is_plain) {
            return selection;
        }
        // A drift is to show as steps, so it must not be taken for noise.
        let wandering = std::mem::replace(&mut data.wandering, vec![false; data.columns.len()]);
        data.settings.level_only = false;
        let sloped = Self::wandering(data);
        data.settings.level_only = true;
        let flat = sloped.best.carried(data).filter(|flat| flat.present().any(|column| column.sloped() > 0));
        let Some(mut best) = flat else {
            data.wandering = wandering;
            return selection;
        };
        let found = Search::new(data, best.likelihood(), best.changes.len()).run(&best.changes, true);
        // Its pieces are no longer its segments, so it must be refitted before it is described.
        best.changes = found.rows();
        best.score = f64::NEG_INFINITY;
        Self { best, found, rivals: Vec::new() }
    }

    /// Chooses once more if some columns turn out to wander.
    fn wandering(data: &mut Data) -> Self {
        let selection = Self::given(data);
        // A change or two can make a walk look settled, so the rivals count as well.
        let wanders = |index: usize| {
            selection
                .plausible()
                .any(|own| own.columns[index].as_ref().is_some_and(|column| column.wanders(data)))
        };
        let wandering: Vec<bool> = (0..data.columns.len()).map(wanders).collect();
        if wandering == data.wandering {
            return selection;
        }
        data.wandering = wandering;
        drop(selection);
        Self::given(data)
    }

    fn given(data: &Data) -> Self {
        let first_guess = Hypothesis::first_guess(data, true);
        let found = Search::new(data, first_guess.likelihood(), 0).run(&[], true);
        let start = first_guess.refitted(data, found.rows(), true);
        let is_plain = data.is_large() && start.present().all(Column::is_plain);
        // Noise that has been cut up gives slopes, or changes that are only just worth having.
        let doubtful = found.changes.iter().filter(|cut| cut.gain < 2.0 * SAFE).count();
        let doubtful = start.present().map(Column::sloped).fold(doubtful, usize::max);
        let is_clear = is_plain && (2 * doubtful <= found.changes.len() || found.changes.len() < FEWEST_CUTS);
        let others = if is_clear { Vec::new() } else { other_starts(data, &first_guess, &start.changes) };

        let is_confirmed =
            is_clear && Search::new(data, start.likelihood(), 0).merged(&start.changes) == start.changes;
        let mut starts = vec![start];
        starts.extend(others.into_iter().map(|changes| first_guess.refitted(data, changes, true)));
        starts.sort_by(|a, b| b.score.total_cmp(&a.score));
        drop(first_guess);
        let first = starts.remove(0);
        let (best, found) = if is_confirmed { (first, found) } else { settled(data, first) };
        let mut selection = Self { best, found, rivals: Vec::new() };
        for start in starts {
            // Each change of a start that has too many can still gain by going.
            let hope = SAFE + start.changes.len() as f64;
            if !data.is_large()
                || start.present().any(Column::has_season)
                || start.score + hope > selection.best.score
            {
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

    /// The hypotheses whose noise the posterior is averaged over, the best first.
    pub fn plausible(&self) -> impl Iterator<Item = &Hypothesis> {
        [&self.best].into_iter().chain(self.rivals.iter().take(2))
    }

    /// The noise about the `changes` that are reported, with each column on its own.
    pub fn about(self, data: &Data, changes: Vec<usize>) -> Hypothesis {
        if self.best.present().count() > 1 {
            return Hypothesis::afresh(data, changes, false);
        }
        let mut tried: Vec<Hypothesis> = [self.best].into_iter().chain(self.rivals).collect();
        let nearest =
            tried.swap_remove(tried.iter().position(|own| own.changes.len() == changes.len()).unwrap_or(0));
        if nearest.changes == changes && nearest.score.is_finite() {
            nearest
        } else {
            nearest.refitted(data, changes, false)
        }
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

    /// Lists of changes near those that were found: without the weak ones, or with one more.
    fn neighbours(&self, data: &Data) -> Vec<Vec<usize>> {
        let mut ranked: Vec<Cut> = self.found.changes.clone();
        ranked.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        let count = ranked.len();
        let safe = ranked.partition_point(|cut| cut.gain >= SAFE);
        let mut lengths = if safe < count { vec![safe, (safe + count) / 2, count - 1] } else { Vec::new() };
        let nearest_miss = self.found.misses.iter().max_by(|a, b| a.gain.total_cmp(&b.gain));
        if let Some(&miss) = nearest_miss.filter(|miss| miss.gain > -2.0 * NEGLIGIBLE) {
            ranked.push(miss);
            lengths.push(count + 1);
        }
        if self.found.rows() != self.best.changes {
            lengths.push(count);
        }
        lengths.dedup();
        if data.is_large() {
            lengths.retain(|&length| length < count && !is_slight(length, count));
        }
        let rows = |length: usize| {
            let mut rows: Vec<usize> = ranked[..length].iter().map(|cut| cut.row).collect();
            rows.sort_unstable();
            rows
        };
        lengths.into_iter().map(rows).collect()
    }

    /// Tries the neighbours of the best hypothesis. Returns whether one of them is better.
    fn moved(&mut self, data: &Data) -> bool {
        for changes in self.neighbours(data) {
            // Noise that has far to go from the present one gains more from its second round.
            let is_far = changes.len() + 1 < self.best.changes.len();
            let neighbour = self.best.refitted(data, changes.clone(), false);
            if neighbour.score < self.best.score - if is_far { SAFE } else { 2.0 * NEGLIGIBLE } {
                continue;
            }
            let neighbour = neighbour.refitted(data, changes, false);
            if neighbour.score <= self.best.score + 0.1 {
                self.keep(neighbour);
            } else if self.offer(settled(data, neighbour)) {
                return true;
            }
        }
        false
    }
}

/// No changes, all steps of the mean, the jumps, and the strongest few, unless they are the `first` start.
fn other_starts(data: &Data, first_guess: &Hypothesis, first: &[usize]) -> Vec<Vec<usize>> {
    let search = Search::new(data, first_guess.likelihood(), 0);
    let mut jumps: Vec<usize> = first_guess.present().flat_map(Column::jumps).collect();
    jumps.sort_unstable();
    jumps.dedup();
    // Many short segments can pass for one with a wide spread, or with autocorrelation.
    let steps = first_guess.with_rigid(data, |likelihood| {
        Search::new(data, likelihood, data.rows() / CLOSE_STEPS).run(&[], true)
    });
    let mut all = vec![Vec::new(), steps.rows(), search.merged(&jumps)];
    if !data.is_large() && first.len() > 1 {
        all.extend([search.strongest(1), search.strongest(3)]);
    }
    let mut starts = Vec::new();
    for changes in all {
        if changes != first && !starts.contains(&changes) {
            starts.push(changes);
        }
    }
    starts
}

fn is_slight(count: usize, other: usize) -> bool {
    SLIGHT * count.abs_diff(other) <= other
}

/// Searches and estimates by turns until the changes stay. Returns the best hypothesis on the way, and what a search
/// under its noise finds.
fn settled(data: &Data, start: Hypothesis) -> (Hypothesis, Found) {
    let search = |own: &Hypothesis, is_thorough: bool| {
        Search::new(data, own.likelihood(), own.changes.len()).run(&own.changes, is_thorough)
    };
    let found = search(&start, !data.is_large() || start.present().any(Column::has_season));
    let mut explored = start.changes.len();
    let mut best = (start, found);
    let mut latest: Option<(Hypothesis, Found)> = None;
    for turn in 0..TURNS {
        let (hypothesis, found) = latest.as_ref().unwrap_or(&best);
        let changes = found.rows();
        let has_stayed = changes == hypothesis.changes;
        let is_enough = data.is_large()
            && hypothesis.present().all(Column::is_plain)
            && is_slight(changes.len(), hypothesis.changes.len());
        if is_enough || has_stayed && turn > 0 {
            break;
        }
        let explores = changes.len().abs_diff(explored) > explored / 4;
        if explores {
            explored = changes.len();
        }
        let next = hypothesis.refitted(data, changes, explores);
        let found = search(&next, false);
        // The first noise was estimated beside the outliers of another, so its score is not to be trusted.
        if next.score > best.0.score || turn == 0 && has_stayed {
            best = (next, found);
            latest = None;
        } else {
            latest = Some((next, found));
        }
    }
    best
}
