"""Mohie El-Din, Abu-Youssef, Ali and Abd El-Raheem: Nadarajah-Haghighi lives, progressively censored."""
