"""Makes the generated inputs. Only a release runs this, so both sides read the same bytes."""
