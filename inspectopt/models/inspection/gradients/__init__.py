"""The gradient of the cost by the policy's lines."""
