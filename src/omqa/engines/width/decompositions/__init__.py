"""Join trees and tree decompositions of coloured graphs. Nothing here knows any logic."""
