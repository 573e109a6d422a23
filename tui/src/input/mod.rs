//! Routes keys to the form, the help or the key table.

pub mod keys;
pub mod mouse;

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use self::keys::Action;
use crate::forms;
use crate::message::Lane;
use crate::state::State;

impl State {
    pub fn press(&mut self, key: KeyEvent) {
        self.notice = None;
        if key.code == KeyCode::Char('c') && key.modifiers.contains(KeyModifiers::CONTROL) {
            self.quit = true;
        } else if self.form.is_some() {
            self.press_in_form(key);
        } else if let Some(action) = keys::action(key) {
            match (self.help, action) {
                (None, _) => self.act(action),
                (Some(_), Action::Move(_, lines)) => self.scroll_help(lines as isize),
                (Some(_), Action::Page(pages)) => self.scroll_help(10 * pages as isize),
                (Some(_), Action::Back | Action::Help | Action::Quit | Action::Activate) => self.help = None,
                (Some(_), _) => {
                    self.help = None;
                    self.act(action);
                }
            }
        }
    }

    fn scroll_help(&mut self, lines: isize) {
        self.help = self.help.map(|top| top.saturating_add_signed(lines).min(self.screen.help_overflow));
    }

    fn press_in_form(&mut self, key: KeyEvent) {
        match key.code {
            KeyCode::Esc => {
                self.lanes.forget(Lane::Tool);
                self.form = None;
            }
            _ if self.is_waiting() => {}
            KeyCode::Enter => forms::submit(self),
            _ => self.form.iter_mut().for_each(|form| form.edit(key)),
        }
    }
}
