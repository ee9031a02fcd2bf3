"""From a specification to zeros and poles, and from analog to digital."""
