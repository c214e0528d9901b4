"""The fields that traces radiate, far and near."""
