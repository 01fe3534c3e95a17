"""What every service needs: logs, signals, health, metrics and a loop under a lease."""
