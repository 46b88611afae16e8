document.title = "Seekvault";
