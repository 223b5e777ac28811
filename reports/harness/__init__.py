"""What the reports share: their settings, the paper's cases, chains, pools of estimates and Markdown."""
