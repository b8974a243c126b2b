"""The skill of `bt.auto`: the league, two published contests, and studies on simulated series. See docs/skill.md."""
