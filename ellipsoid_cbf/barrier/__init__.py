"""The method of Wu and Liu: barrier rows, tracking and passive planes, and the QP. It only proposes commands."""
