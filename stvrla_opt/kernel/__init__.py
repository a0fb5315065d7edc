"""All that decides whether assertions prove the winners, and whether a sample confirms them."""
