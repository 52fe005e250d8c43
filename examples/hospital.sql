CREATE TABLE ward (id TEXT PRIMARY KEY, wing TEXT, infected BOOLEAN, vents_into TEXT);
INSERT INTO ward VALUES ('a', 'east', TRUE, 'b'), ('b', 'east', NULL, 'c'), ('c', 'west', FALSE, NULL);
