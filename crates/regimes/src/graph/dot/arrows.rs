//! The attributes that decide which way an edge is drawn.

/// Which way an edge points, compared with how it is written.
pub enum Direction {
    Forward,
    Back,
    Invisible,
}

/// Each field is `None` until it is set.
#[derive(Clone, Copy, Default)]
pub struct Arrows {
    /// Whether `dir` asks for an arrow at the tail, and at the head.
    ends: Option<(bool, bool)>,
    has_tail_shape: Option<bool>,
    has_head_shape: Option<bool>,
    is_invisible: Option<bool>,
}

impl Arrows {
    /// Any other attribute changes nothing.
    pub fn set(&mut self, attribute: &str, value: &str) -> Result<(), String> {
        match (attribute, value) {
            ("dir", "forward" | "") => self.ends = Some((false, true)),
            ("dir", "back") => self.ends = Some((true, false)),
            ("dir", "both") => self.ends = Some((true, true)),
            ("dir", "none") => self.ends = Some((false, false)),
            ("dir", _) => return Err(format!("dir is {value:?}; give forward or back")),
            ("arrowtail", _) => self.has_tail_shape = Some(value != "none"),
            ("arrowhead", _) => self.has_head_shape = Some(value != "none"),
            ("style", _) => {
                let mut styles = value.split([',', ' ']);
                self.is_invisible = Some(styles.any(|style| matches!(style, "invis" | "invisible")));
            }
            _ => {}
        }
        Ok(())
    }

    /// These settings, with `defaults` for those that are not set.
    pub fn or(self, defaults: Self) -> Self {
        Self {
            ends: self.ends.or(defaults.ends),
            has_tail_shape: self.has_tail_shape.or(defaults.has_tail_shape),
            has_head_shape: self.has_head_shape.or(defaults.has_head_shape),
            is_invisible: self.is_invisible.or(defaults.is_invisible),
        }
    }

    pub fn direction(self) -> Result<Direction, &'static str> {
        let (tail, head) = self.ends.unwrap_or((false, true));
        match (tail && self.has_tail_shape != Some(false), head && self.has_head_shape != Some(false)) {
            _ if self.is_invisible == Some(true) => Ok(Direction::Invisible),
            (false, true) => Ok(Direction::Forward),
            (true, false) => Ok(Direction::Back),
            (false, false) => {
                Err("this edge is undirected (dir=none or arrowhead=none); give it one arrowhead")
            }
            (true, true) => {
                Err("this edge points both ways (dir=both); for a hidden common cause, add a node")
            }
        }
    }
}
